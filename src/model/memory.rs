//! What a particle stores, and how it packs into bits.

use std::fmt::Debug;

/// Any memory as it is stored, lowest word first. Words that it does not use are zero.
pub(crate) type Words = [u128; 3];

/// A particle's memory, whose size does not grow with the system.
///
/// An unsigned integer is one, and so is a struct or an enum declared inside
/// [`packed!`](crate::packed). To choose the bits yourself, implement this for up to 128 of them,
/// or [`WideMemory`] for up to 384.
///
/// Only the bits are stored between activations, and digests and traces depend on them alone.
/// `Default` is the memory that a particle starts with, unless its algorithm chooses another.
pub trait Memory: Copy + Default + Debug + Send + 'static {
    /// Packs the memory. A [`WideMemory`] does not fit, so calling this on one does not compile.
    ///
    /// ```compile_fail,E0080
    /// use coat_actors::{Memory, TunnelMemory};
    ///
    /// TunnelMemory::default().to_bits();
    /// ```
    fn to_bits(self) -> u128;

    /// Unpacks what [`to_bits`](Self::to_bits) packed.
    fn from_bits(bits: u128) -> Self;

    /// Whether two memories are the same. `--verify` and `explore` ask this of each memory that a
    /// rule stores and of what unpacking it gives, to catch a field with too few bits.
    ///
    /// By default it compares their `Debug` texts. `self == other` is much faster.
    fn is_same_as(self, other: Self) -> bool {
        have_same_text(&self, &other)
    }

    #[doc(hidden)]
    const IS_WIDE: bool = false;

    #[doc(hidden)]
    #[inline]
    fn to_stored_words(self) -> [u128; 3] {
        [self.to_bits(), 0, 0]
    }

    #[doc(hidden)]
    #[inline]
    fn from_stored_words(words: [u128; 3]) -> Self {
        Self::from_bits(words[0])
    }
}

/// A memory of up to 384 bits. Implementing this makes a type a [`Memory`].
///
/// ```
/// use coat_actors::WideMemory;
///
/// #[derive(Clone, Copy, Debug, Default)]
/// struct Queues([u128; 2]);
///
/// impl WideMemory for Queues {
///     fn to_words(self) -> [u128; 3] {
///         [self.0[0], self.0[1], 0]
///     }
///
///     fn from_words([first, second, _]: [u128; 3]) -> Self {
///         Self([first, second])
///     }
/// }
/// ```
pub trait WideMemory: Copy + Default + Debug + Send + 'static {
    /// Packs the memory.
    fn to_words(self) -> [u128; 3];

    /// Unpacks what [`to_words`](Self::to_words) packed.
    fn from_words(words: [u128; 3]) -> Self;

    /// As [`Memory::is_same_as`].
    fn has_same_fields_as(self, other: Self) -> bool {
        have_same_text(&self, &other)
    }
}

impl<M: WideMemory> Memory for M {
    const IS_WIDE: bool = true;

    fn to_bits(self) -> u128 {
        const { assert!(!Self::IS_WIDE, "a wide memory packs with `to_words`") };
        self.to_words()[0]
    }

    fn from_bits(bits: u128) -> Self {
        Self::from_words([bits, 0, 0])
    }

    #[inline]
    fn is_same_as(self, other: Self) -> bool {
        self.has_same_fields_as(other)
    }

    #[inline]
    fn to_stored_words(self) -> Words {
        self.to_words()
    }

    #[inline]
    fn from_stored_words(words: Words) -> Self {
        Self::from_words(words)
    }
}

macro_rules! integer_memory {
    ($($integer:ty),*) => {$(
        impl Memory for $integer {
            fn to_bits(self) -> u128 {
                self.into()
            }

            fn from_bits(bits: u128) -> Self {
                bits as Self
            }

            fn is_same_as(self, other: Self) -> bool {
                self == other
            }
        }
    )*};
}

integer_memory!(u8, u16, u32, u64, u128);

/// What is wrong, if the memory does not come back from its bits as it went in.
#[inline]
pub(crate) fn packing_loss<M: Memory>(memory: M) -> Option<String> {
    let unpacked = M::from_stored_words(memory.to_stored_words());
    (!memory.is_same_as(unpacked)).then(|| describe_loss(&memory, &unpacked))
}

#[cold]
fn describe_loss(stored: &dyn Debug, unpacked: &dyn Debug) -> String {
    format!("a memory does not survive its packing: {stored:?} comes back as {unpacked:?}")
}

#[inline(never)]
fn have_same_text(one: &dyn Debug, other: &dyn Debug) -> bool {
    format!("{one:?}") == format!("{other:?}")
}
