//! An algorithm with shades. Charge spreads from the object, and loses one unit at each particle.

use coat_actors::End::Head;
use coat_actors::{Activation, Algorithm, Description, Port};

pub(crate) struct Battery;

impl Algorithm for Battery {
    const NAME: &'static str = "battery";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        let offers = Port::ALL.map(|port| match me.neighbour(Head, port) {
            Some(other) => other.memory().saturating_sub(1),
            None if me.is_object(Head, port) => 12,
            None => 0,
        });
        me.set_memory(offers.into_iter().fold(me.memory(), u8::max));
    }

    fn describe() -> Description<u8> {
        Self::description("Charge spreads from the object.")
            .count("charge", "The charge of all.", |it| it.memory)
            .shade(
                "charge",
                2.0..=10.0,
                "What it holds, <if> any.",
                |it| match it.memory {
                    0 => f64::NAN,
                    charge => charge.into(),
                },
            )
            .shade("need", 0.0..=1.0, "The share that it lacks.", |it| {
                1.0 - f64::from(it.memory) / 12.0
            })
    }
}
