//! Section 4.1: the graph A(C) on the nodes of active particles is a forest or a ring of trees.
//!
//! A node has at most one edge out, so it is enough to watch for a follower that loses its parent,
//! and for the cycles that a new edge closes.

use rustc_hash::FxHashMap;

use super::{Role, State};
use crate::lattice::Node;
use crate::model::claims::{Claim, LoggedMove, MoveLog, Place, Timestamp, Witness};

#[derive(Clone, Copy, Default)]
struct Vertex {
    next: Option<Place>,
    children: u8,
    /// The latest search that came by.
    search: u64,
}

#[derive(Default)]
pub(super) struct Forest {
    vertices: Vec<Vertex>,
    /// For each region, a place on the cycle that it had last.
    rings: FxHashMap<usize, Place>,
    searches: u64,
    changes: u64,
    failure: Option<Witness>,
}

impl Forest {
    /// A handover leaves the edges of the node that changes hands as they are.
    pub(super) fn note_move(
        &mut self,
        logged: &LoggedMove,
        roles: &[Role],
        region: usize,
        log: &MoveLog,
    ) {
        let (place, moment) = (logged.change.place, logged.moment);
        self.vertices.resize(log.places.len(), Vertex::default());
        if let Some(id) = logged.change.enters() {
            let outcome = self.link(log.occupancy.ends(id)[1], place, roles, region, log);
            return self.judge(outcome, moment, id, log);
        }
        self.set_edge(place, None);
        if self.vertices[place as usize].children == 0 {
            return;
        }
        let around = log.places.node(place).neighbours().into_iter();
        for child in around.filter_map(|node| log.places.find(node)) {
            if self.vertices[child as usize].next == Some(place) {
                self.set_edge(child, None);
                if let Some(id) = log.occupancy.occupant(child)
                    && roles[id].state == State::Follower
                {
                    let outcome = Err("a follower's parent has contracted away");
                    self.judge(outcome, moment, id, log);
                }
            }
        }
    }

    /// A root has a parent only from its first handover with it, and until it turns elsewhere.
    pub(super) fn note_role(
        &mut self,
        moment: Timestamp,
        id: usize,
        roles: &[Role],
        region: usize,
        log: &MoveLog,
    ) {
        self.vertices.resize(log.places.len(), Vertex::default());
        let (head, Role { state, target, .. }) = (log.occupancy.head(id), roles[id]);
        let edge = self.vertices[head as usize]
            .next
            .map(|place| log.places.node(place));
        match state {
            _ if target.is_some() && target == edge => {}
            State::Follower => {
                let has_started = |&node: &Node| {
                    log.occupant(node)
                        .is_some_and(|other| roles[other].state != State::Idle)
                };
                let parent = target.filter(has_started);
                let outcome = match parent.and_then(|node| log.places.find(node)) {
                    Some(parent) => self.link(head, parent, roles, region, log),
                    None => Err("a follower has no parent in the forest"),
                };
                self.judge(outcome, moment, id, log);
            }
            State::Root if target.is_none() => {}
            _ => self.set_edge(head, None),
        }
    }

    pub(super) fn into_claim(self) -> Claim {
        let statement =
            "In the run, the active particles form a forest or a ring of trees (section 4.1).";
        Claim::unless("forest", statement, self.changes, self.failure)
    }

    fn judge(&mut self, outcome: Result<(), &str>, moment: Timestamp, id: usize, log: &MoveLog) {
        self.changes += 1;
        if let (Err(why), None) = (outcome, &self.failure) {
            self.failure = Some(moment.witness(id, log.head(id), why.into()));
        }
    }

    fn link(
        &mut self,
        from: Place,
        to: Place,
        roles: &[Role],
        region: usize,
        log: &MoveLog,
    ) -> Result<(), &'static str> {
        let Vertex { next, children, .. } = self.vertices[from as usize];
        if next == Some(to) {
            return Ok(());
        }
        self.set_edge(from, Some(to));
        if children == 0 || !self.is_on_cycle(from) {
            return Ok(());
        }
        let search = self.searches;
        let cycle = std::iter::successors(Some(to), |&place| {
            self.vertices[place as usize].next.filter(|_| place != from)
        });
        if !cycle
            .filter_map(|place| log.occupancy.occupant(place))
            .any(|id| roles[id].state == State::Root)
        {
            return Err("followers follow each other in a circle");
        }
        match self.rings.insert(region, from) {
            Some(other)
                if self.vertices[other as usize].search != search && self.is_on_cycle(other) =>
            {
                Err("a second ring closes")
            }
            _ => Ok(()),
        }
    }

    fn set_edge(&mut self, from: Place, to: Option<Place>) {
        if let Some(old) = std::mem::replace(&mut self.vertices[from as usize].next, to) {
            self.vertices[old as usize].children -= 1;
        }
        if let Some(new) = to {
            self.vertices[new as usize].children += 1;
        }
    }

    fn is_on_cycle(&mut self, start: Place) -> bool {
        self.searches += 1;
        let mut place = start;
        loop {
            let vertex = &mut self.vertices[place as usize];
            if std::mem::replace(&mut vertex.search, self.searches) == self.searches {
                return place == start;
            }
            let Some(next) = vertex.next else {
                return false;
            };
            place = next;
        }
    }
}
