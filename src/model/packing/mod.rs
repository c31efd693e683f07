//! Memories that pack themselves.
//!
//! Write a struct or an enum inside [`packed!`](crate::packed), and it is a
//! [`Memory`](crate::Memory). [`Packed`] lists what its fields can be.

mod bits;
mod count;
mod fields;
mod macros;
mod variants;

#[doc(hidden)]
pub use bits::Bits;
pub use count::Count;
#[doc(hidden)]
pub use variants::Variants;

/// A type that can be a field inside [`packed!`](crate::packed), which is also how to implement it.
///
/// | Type | Bits |
/// | --- | --- |
/// | `bool`, [`End`](crate::End) | 1 |
/// | [`Port`](crate::Port) | 3 |
/// | [`Count<MAX>`](Count) | as many as `MAX` needs |
/// | `u8` to `u128`, `i8` to `i128` | 8 to 128 |
/// | `Option<T>` | one more than `T` |
/// | an array, a pair, a triple or a packed struct | the sum of its parts |
/// | a packed enum | those of its largest variant, and a few to tell the variants apart |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of a packed memory",
    note = "use bool, Port, End, Count<MAX>, an integer of fixed size, an Option, array or pair of \
            those, or a type that is itself declared inside `packed!`"
)]
pub trait Packed: Copy {
    /// How many bits it takes.
    const BITS: u32;

    /// Its bits from `at` on are zero.
    #[doc(hidden)]
    fn pack_at(self, bits: &mut Bits, at: u32);

    #[doc(hidden)]
    fn unpack_at(bits: &Bits, at: u32) -> Self;
}
