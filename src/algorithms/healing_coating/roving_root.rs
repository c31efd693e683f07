//! Layer 1's supply forest: a root that has no follower left moves
//! along the object's boundary to one that has, and its tree stays whole.
//!
//! The next node drops its pointer and becomes the root, so a pointer is still only set to a root.

use super::HealingMemory;
use crate::algorithms::core_growth::memory::{Course, Forest, Link, Role};
use crate::algorithms::core_growth::surroundings::Surroundings;
use crate::algorithms::ports::Sense;
use crate::model::{Activation, Port};

/// The node is a root. It moves on only when a bubble has come to it in vain.
pub(super) fn next_link(
    me: &mut Activation<HealingMemory>,
    here: &mut Surroundings,
    is_source: bool,
) -> Link {
    let course = match here.site.link(Forest::Supply) {
        Link::Sweeping(course) if is_source => {
            return Link::Sweeping(Course {
                has_turned: false,
                ..course
            });
        }
        link if is_source || here.inward.is_none() => return link,
        Link::Sweeping(course) => Some(course),
        _ => first_course(here),
    };
    let turned = course
        .filter(|course| !course.has_turned)
        .map(|course| Course {
            sense: course.sense.reversed(),
            has_turned: true,
            ..course
        });
    let onward = [course, turned]
        .into_iter()
        .flatten()
        .find_map(|course| step(here, course));
    // Between two gaps there is no source, so one can only be found across a tunnel.
    let Some((exit, course)) = onward else {
        return Link::Pruning(None);
    };
    here.store_at(
        me,
        exit,
        here.at(exit)
            .with_link(Forest::Supply, Link::Sweeping(course)),
    );
    Link::To(exit)
}

/// Towards another root if there is one, or else away from its own tree.
fn first_course(here: &Surroundings) -> Option<Course> {
    let courses = [Sense::CounterClockwise, Sense::Clockwise]
        .into_iter()
        .flat_map(|sense| {
            here.object.iter().map(move |wall| Course {
                wall,
                sense,
                has_turned: false,
            })
        });
    courses.min_by_key(|&course| match step(here, course) {
        Some((exit, _)) => match here.at(exit).link(Forest::Supply) {
            link if link.is_root() => 0,
            link if link != Link::To(exit.opposite()) => 1,
            _ => 2,
        },
        None => 3,
    })
}

/// The port to the next node along the wall and the course from there, unless that node is a gap.
fn step(here: &Surroundings, course: Course) -> Option<(Port, Course)> {
    let Course { wall, sense, .. } = course;
    let arc = here.object.arc_after(wall, sense).count() as u8;
    let exit = sense.turn(wall, arc + 1);
    let wall = sense.reversed().turn(exit, 2);
    (here.at(exit).role() == Role::Surface).then_some((exit, Course { wall, ..course }))
}
