//! Memories that pack themselves.
