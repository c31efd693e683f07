//! The rule has two variants: tunnel coating itself, and what healing coating runs between waves.

use super::TunnelMemory;
use crate::model::{Activation, End, Memory, Port};

/// A memory on which the rule can run.
pub(crate) trait Variant: Memory {
    /// Whether the rule has healing coating's changes, which `docs/internals/healing-coating.md`
    /// lists. Without them it is revision 1 of tunnel coating.
    const HEALS: bool;

    fn coating(self) -> TunnelMemory;

    fn of_coating(memory: TunnelMemory) -> Self;
}

impl Variant for TunnelMemory {
    const HEALS: bool = false;

    #[inline]
    fn coating(self) -> Self {
        self
    }

    #[inline]
    fn of_coating(memory: Self) -> Self {
        memory
    }
}

/// Reads and writes the coating's state in either variant's memory.
pub(super) trait CoatingView {
    fn coating(&self) -> TunnelMemory;

    fn set_coating(&mut self, memory: TunnelMemory);

    fn write_coating(&mut self, end: End, port: Port, memory: TunnelMemory);
}

impl<M: Variant> CoatingView for Activation<'_, M> {
    #[inline]
    fn coating(&self) -> TunnelMemory {
        self.memory().coating()
    }

    #[inline]
    fn set_coating(&mut self, memory: TunnelMemory) {
        self.set_memory(M::of_coating(memory));
    }

    #[inline]
    fn write_coating(&mut self, end: End, port: Port, memory: TunnelMemory) {
        self.write(end, port, M::of_coating(memory));
    }
}
