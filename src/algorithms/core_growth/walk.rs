//! The election, on the walk along the object's boundary. A node has a seat for each arc of its
//! object ports, and acts for them whether its holder is contracted or not.

use super::surroundings::Surroundings;
use super::variant::{CoatingView, Variant};
use crate::algorithms::election::{Bend, Progress, Seat};
use crate::algorithms::ports::Sense;
use crate::model::Activation;

/// The walk leaves a node by the first port past an arc, turning this way.
const SENSE: Sense = Sense::CounterClockwise;

/// Says whether one of the node's seats has won. Tokens wait while the next seat does not exist.
pub(super) fn take_part<M: Variant>(
    me: &mut Activation<M>,
    here: &Surroundings,
    bend: fn(u8) -> Bend,
) -> bool {
    for exit in here.object.exits(SENSE).iter() {
        let arc_length = here.object.arc_after(exit, SENSE.reversed()).count() as u8;
        let own_number = here
            .site
            .seat_number(SENSE.reversed().turn(exit, arc_length + 1));
        let next_number = here.at(exit).seat_number(exit.opposite());

        let mut seat = me.coating().seats(here.end).get(own_number);
        if !seat.exists() {
            // Whoever claimed the node could not see its arcs.
            seat = Seat::CANDIDATE;
        }
        let next = here
            .holder(me, exit)
            .map(|(mut memory, end)| memory.seats(end).get(next_number));
        if let Some(mut next) = next.filter(|next| next.exists()) {
            if seat.act(&mut next, bend(arc_length), || me.coin()) == Progress::Elected {
                return true;
            }
            here.edit_holder(me, exit, |memory, end| {
                memory.seats(end).set(next_number, next)
            });
        }
        let mut memory = me.coating();
        memory.seats(here.end).set(own_number, seat);
        me.set_coating(memory);
    }
    false
}
