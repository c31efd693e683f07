//! How the ready-made types are packed. Stored traces depend on these layouts.

use super::{Bits, Packed};
use crate::model::{End, Port};

/// A type that is one number of `$width` bits.
macro_rules! pack_as_number {
    ($type:ty, $width:expr, $to_number:expr, $from_number:expr) => {
        impl Packed for $type {
            const BITS: u32 = $width;

            #[inline(always)]
            fn pack_at(self, bits: &mut Bits, at: u32) {
                bits.put(at, $width, $to_number(self));
            }

            #[inline(always)]
            fn unpack_at(bits: &Bits, at: u32) -> Self {
                $from_number(bits.get(at, $width))
            }
        }
    };
}

pack_as_number!(bool, 1, u128::from, |bit| bit == 1);
pack_as_number!(
    End,
    1,
    |end| u128::from(end == End::Tail),
    |bit| match bit {
        0 => End::Head,
        _ => End::Tail,
    }
);
// Unlike `Port::new`, a minimum needs no branch.
pack_as_number!(Port, 3, |port: Port| port.label().into(), |label| {
    Port::of_label((label as u8).min(5))
});

macro_rules! pack_integers {
    ($($unsigned:ty, $signed:ty;)*) => {$(
        pack_as_number!($unsigned, <$unsigned>::BITS, u128::from, |bits| bits as $unsigned);
        pack_as_number!(
            $signed,
            <$signed>::BITS,
            |value: $signed| value.cast_unsigned().into(),
            |bits| bits as $signed
        );
    )*};
}

pack_integers!(u8, i8; u16, i16; u32, i32; u64, i64; u128, i128;);

/// The value, and above it a bit that says whether there is one.
impl<T: Packed> Packed for Option<T> {
    const BITS: u32 = T::BITS + 1;

    #[inline(always)]
    fn pack_at(self, bits: &mut Bits, at: u32) {
        if let Some(value) = self {
            value.pack_at(bits, at);
            true.pack_at(bits, at + T::BITS);
        }
    }

    #[inline(always)]
    fn unpack_at(bits: &Bits, at: u32) -> Self {
        bool::unpack_at(bits, at + T::BITS).then_some(T::unpack_at(bits, at))
    }
}

impl<T: Packed, const LENGTH: usize> Packed for [T; LENGTH] {
    const BITS: u32 = T::BITS * LENGTH as u32;

    #[inline(always)]
    fn pack_at(self, bits: &mut Bits, mut at: u32) {
        for item in self {
            bits.put_next(&mut at, item);
        }
    }

    #[inline(always)]
    fn unpack_at(bits: &Bits, at: u32) -> Self {
        std::array::from_fn(|index| T::unpack_at(bits, at + index as u32 * T::BITS))
    }
}

macro_rules! pack_tuple {
    ($($index:tt $part:ident),*) => {
        impl<$($part: Packed),*> Packed for ($($part,)*) {
            const BITS: u32 = 0 $(+ $part::BITS)*;

            #[inline(always)]
            fn pack_at(self, bits: &mut Bits, mut at: u32) {
                $(bits.put_next(&mut at, self.$index);)*
            }

            #[inline(always)]
            fn unpack_at(bits: &Bits, mut at: u32) -> Self {
                ($(bits.get_next::<$part>(&mut at),)*)
            }
        }
    };
}

pack_tuple!(0 A, 1 B);
pack_tuple!(0 A, 1 B, 2 C);
