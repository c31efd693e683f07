//! The macro that declares a packed type, and the steps that it takes.

/// Declares structs and enums that pack themselves into a particle's memory.
///
/// Write them as usual, with any derives and comments, but without generics. Each must be `Copy`,
/// and its fields [`Packed`](crate::packing::Packed). It can then be a field of another. If it also
/// has `Debug` and `Default`, it is a [`Memory`](crate::Memory).
///
/// ```
/// use coat_actors::packing::{Count, Packed};
/// use coat_actors::{Memory, Port, packed};
///
/// packed! {
///     #[derive(Clone, Copy, Debug, Default, PartialEq)]
///     enum Role {
///         #[default]
///         Idle,
///         Follower(Port),
///         Leader { children: [bool; 6] },
///     }
///
///     /// All that a particle knows.
///     #[derive(Clone, Copy, Debug, Default, PartialEq)]
///     struct Knowledge {
///         role: Role,
///         tokens: Count<5>,
///         target: Option<Port>,
///     }
/// }
///
/// let memory = Knowledge { role: Role::Follower(Port::new(2)), ..Knowledge::default() };
/// assert_eq!(Knowledge::from_bits(memory.to_bits()), memory);
/// assert_eq!(Knowledge::BITS, 8 + 3 + 4);
/// ```
///
/// # Size
///
/// A memory of up to 128 bits is stored in one word, and a larger one in three, of which `to_bits`
/// gives only the first. It can have 384 bits:
///
/// ```
/// coat_actors::packed! {
///     #[derive(Clone, Copy)]
///     struct Full([u128; 3]);
/// }
/// ```
///
/// One more is a compile error, which says "`TooFull` takes more than the 384 bits that a
/// particle's memory can have":
///
/// ```compile_fail,E0080
/// coat_actors::packed! {
///     #[derive(Clone, Copy)]
///     struct TooFull([u128; 3], bool);
/// }
/// ```
///
/// # Layout
///
/// Digests and traces depend on the bits, so raise [`REVISION`](crate::Algorithm::REVISION) when
/// you add, resize or reorder a field or a variant.
///
/// Fields are packed in order, from the lowest bit. An enum's variants without fields are numbered
/// from 0, whatever discriminants they state. Those with fields follow, each in a block as large as
/// the largest needs. Above, `Idle` is 0, `Follower` is 64 plus its port, and `Leader` starts at 128.
#[macro_export]
macro_rules! packed {
    () => {};
    ($(#[$meta:meta])* $vis:vis struct $name:ident { $($fields:tt)* } $($rest:tt)*) => {
        $(#[$meta])* $vis struct $name { $($fields)* }
        $crate::__packed!(@struct $name { $($fields)* });
        $crate::packed!($($rest)*);
    };
    ($(#[$meta:meta])* $vis:vis struct $name:ident ( $($fields:tt)* ); $($rest:tt)*) => {
        $(#[$meta])* $vis struct $name ( $($fields)* );
        $crate::__packed!(@struct $name ( $($fields)* ));
        $crate::packed!($($rest)*);
    };
    ($(#[$meta:meta])* $vis:vis enum $name:ident { $($variants:tt)* } $($rest:tt)*) => {
        $(#[$meta])* $vis enum $name { $($variants)* }
        $crate::__packed!(@enum $name $($variants)*);
        $crate::packed!($($rest)*);
    };
    ($($other:tt)*) => {
        ::core::compile_error!("`packed!` takes structs with fields and enums, without generics");
    };
}

/// The steps of [`packed!`]. `@struct` and `@enum` implement `Packed`, and `@memory` then `Memory`.
/// `@fields` turns named or numbered fields into one list, and gives that to one of the last three.
#[doc(hidden)]
#[macro_export]
macro_rules! __packed {
    (@struct $name:ident $fields:tt) => {
        impl $crate::packing::Packed for $name {
            const BITS: u32 = $crate::__packed!(@fields (@width) $fields);

            #[inline(always)]
            fn pack_at(self, bits: &mut $crate::packing::Bits, at: u32) {
                $crate::__packed!(@fields (@pack [Self] self bits at) $fields)
            }

            #[inline(always)]
            fn unpack_at(bits: &$crate::packing::Bits, at: u32) -> Self {
                $crate::__packed!(@fields (@unpack [Self] bits at) $fields)
            }
        }
        $crate::__packed!(@memory $name);
    };
    (@enum $name:ident $(
        $(#[$meta:meta])* $variant:ident
        $({ $($named:tt)* })? $(( $($numbered:tt)* ))? $(= $discriminant:expr)?
    ),+ $(,)?) => {
        const _: () = {
            // Its variants give each one's place in the declaration.
            enum __Place { $($variant),+ }

            const __VARIANTS: $crate::packing::Variants = $crate::packing::Variants::new(&[$(
                $crate::__packed!(@fields (@width) $({ $($named)* })? $(( $($numbered)* ))?)
            ),+]);

            impl $crate::packing::Packed for $name {
                const BITS: u32 = __VARIANTS.width();

                #[inline(always)]
                fn pack_at(self, bits: &mut $crate::packing::Bits, at: u32) {
                    match self {$(
                        Self::$variant { .. } => {
                            const { __VARIANTS.code(__Place::$variant as usize) }.put(bits, at);
                            $crate::__packed!(@fields (@pack [Self::$variant] self bits at)
                                $({ $($named)* })? $(( $($numbered)* ))?)
                        }
                    )+}
                }

                #[inline(always)]
                fn unpack_at(bits: &$crate::packing::Bits, at: u32) -> Self {
                    $(if const { __VARIANTS.code(__Place::$variant as usize) }.is_in(bits, at) {
                        return $crate::__packed!(@fields (@unpack [Self::$variant] bits at)
                            $({ $($named)* })? $(( $($numbered)* ))?);
                    })+
                    ::core::unreachable!("the last variant takes any bits")
                }
            }
        };
        $crate::__packed!(@memory $name);
    };
    (@memory $name:ident) => {
        const _: () = ::core::assert!(
            <$name as $crate::packing::Packed>::BITS <= 384,
            ::core::concat!(
                "`", ::core::stringify!($name),
                "` takes more than the 384 bits that a particle's memory can have"
            )
        );

        // With `for`, a type that lacks these traits is merely no memory, and can still be a field.
        impl $crate::Memory for $name
        where
            for<'any> Self: ::core::default::Default + ::core::fmt::Debug,
        {
            const IS_WIDE: bool = <Self as $crate::packing::Packed>::BITS > 128;

            #[inline]
            fn to_bits(self) -> u128 {
                $crate::Memory::to_stored_words(self)[0]
            }

            #[inline]
            fn from_bits(bits: u128) -> Self {
                <Self as $crate::Memory>::from_stored_words([bits, 0, 0])
            }

            // Every field has room for all its values, so the bits tell memories apart.
            #[inline]
            fn is_same_as(self, other: Self) -> bool {
                $crate::Memory::to_stored_words(self) == $crate::Memory::to_stored_words(other)
            }

            #[inline]
            fn to_stored_words(self) -> [u128; 3] {
                let mut bits = $crate::packing::Bits([0; 3]);
                $crate::packing::Packed::pack_at(self, &mut bits, 0);
                bits.0
            }

            #[inline]
            fn from_stored_words(words: [u128; 3]) -> Self {
                $crate::packing::Packed::unpack_at(&$crate::packing::Bits(words), 0)
            }
        }
    };

    (@fields ($($step:tt)*) $({
        $($(#[$meta:meta])* $vis:vis $key:ident: $type:ty),* $(,)?
    })?) => {
        $crate::__packed!($($step)* $($($key: $type,)*)?)
    };
    (@fields $step:tt ($($(#[$meta:meta])* $vis:vis $type:ty),* $(,)?)) => {
        $crate::__packed!(@number $step [] [0 1 2 3 4 5 6 7 8 9 10 11] $($type,)*)
    };
    (@number ($($step:tt)*) [$($done:tt)*] $keys:tt) => {
        $crate::__packed!($($step)* $($done)*)
    };
    (@number $step:tt [$($done:tt)*] [$key:tt $($keys:tt)*] $type:ty, $($rest:tt)*) => {
        $crate::__packed!(@number $step [$($done)* $key: $type,] [$($keys)*] $($rest)*)
    };
    (@number $($too_many:tt)*) => {
        ::core::compile_error!("`packed!` takes at most 12 fields without names")
    };

    (@width $($key:tt: $type:ty,)*) => {
        0 $(+ <$type as $crate::packing::Packed>::BITS)*
    };
    (@pack [$path:path] $value:ident $bits:ident $at:ident $($key:tt: $type:ty,)*) => {{
        let _next = &mut { $at };
        $(
            #[allow(irrefutable_let_patterns)]
            if let $path { $key: field, .. } = $value {
                $bits.put_next(_next, field);
            }
        )*
    }};
    (@unpack [$path:path] $bits:ident $at:ident $($key:tt: $type:ty,)*) => {{
        let _next = &mut { $at };
        $path { $($key: $bits.get_next(_next)),* }
    }};
}
