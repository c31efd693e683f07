//! The built-in font, for the pictures that are drawn and those that are imported.

pub(crate) static FONT: &[u8] = include_bytes!("CoatSans.ttf");
