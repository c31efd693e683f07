//! In the greedy schedule, every expanded parent has a contracted child.
//!
//! A schedule has no memories. A particle's parent there is whoever holds the next node of its path,
//! provided that it will enter that node by a handover. As in the paper, one that has just expanded
//! alone is a super-root, and has none.

use crate::model::claims::{Claim, MoveLog, Occupancy, Place, Witness};

const NONE: u32 = u32::MAX;

pub(super) fn claim(log: &MoveLog, steps: &[Vec<u32>]) -> Claim {
    let (mut family, mut suspects) = (Family::new(log), Vec::new());
    let (mut cases, mut failure) = (0, None);
    for (step, numbers) in (1..).zip(steps) {
        for &number in numbers {
            family.apply(number, &mut suspects);
        }
        let occupancy = &family.occupancy;
        for (number, place) in suspects.drain(..) {
            let Some(id) = occupancy
                .occupant(place)
                .filter(|&id| occupancy.is_expanded(id))
            else {
                continue;
            };
            let [head, tail] = occupancy.ends(id).map(|end| family.children[end as usize]);
            let has_children = head.all + tail.all > 0;
            cases += u64::from(has_children);
            if has_children && head.contracted + tail.contracted == 0 && failure.is_none() {
                let text =
                    format!("after step {step}, particle {id} and all its children are expanded");
                failure = Some(Witness {
                    particle: id,
                    ..log.witness(&log.moves[number as usize], step, text)
                });
            }
        }
        if failure.is_some() {
            break;
        }
    }
    let statement =
        "In the greedy schedule, every expanded parent has a contracted child (section 4.2).";
    Claim::unless("expanded_parent", statement, cases, failure)
}

#[derive(Clone, Copy, Default)]
struct Children {
    all: i8,
    contracted: i8,
}

struct Family<'a> {
    log: &'a MoveLog<'a>,
    occupancy: Occupancy,
    /// The place that each particle will next be handed, unless it expands alone first.
    goals: Vec<Place>,
    /// For each move, the goal that its entering particle has after it.
    later_goals: Vec<Place>,
    children: Vec<Children>,
}

impl<'a> Family<'a> {
    fn new(log: &'a MoveLog) -> Self {
        let (mut goals, mut later_goals) =
            (vec![NONE; log.particles()], vec![NONE; log.moves.len()]);
        for (logged, later) in log.moves.iter().zip(&mut later_goals).rev() {
            if let Some(id) = logged.change.enters() {
                *later = std::mem::replace(&mut goals[id], logged.change.place);
                if logged.change.is_sole_expansion() {
                    // It is a super-root both before the move and after it.
                    (*later, goals[id]) = (NONE, NONE);
                }
            }
        }
        let mut family = Self {
            log,
            occupancy: Occupancy::at_start(log.particles()),
            goals,
            later_goals,
            children: vec![Children::default(); log.places.len()],
        };
        (0..log.particles()).for_each(|id| family.count(id, 1));
        family
    }

    /// Notes the places whose occupant may now break the claim.
    fn apply(&mut self, number: u32, suspects: &mut Vec<(u32, Place)>) {
        let change = self.log.change(number);
        change.particles().for_each(|id| self.count(id, -1));
        self.occupancy.apply(change);
        if let Some(id) = change.enters() {
            self.goals[id] = self.later_goals[number as usize];
            suspects.extend([(number, change.place), (number, self.goals[id])]);
        }
        change.particles().for_each(|id| self.count(id, 1));
    }

    fn count(&mut self, id: usize, times: i8) {
        if let Some(children) = self.children.get_mut(self.goals[id] as usize) {
            children.all += times;
            children.contracted += times * i8::from(!self.occupancy.is_expanded(id));
        }
    }
}
