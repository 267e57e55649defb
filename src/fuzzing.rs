//! What the targets in `fuzz/` call. Neither may panic or hang, whatever the bytes.

pub use crate::io::Format;
use crate::script::{Source, preprocess};

/// Reads a mesh file, and looks at the mesh.
pub fn mesh(format: Format, bytes: &[u8]) {
    if let Ok(mesh) = format.parse(bytes, None) {
        assert!(mesh.cell_count() > 0 && !mesh.to_string().is_empty());
        assert!(mesh.boundary().len() == mesh.slack().len());
    }
}

/// Reads a checkpoint as it is, and with its length and checksums put right.
pub fn checkpoint(bytes: &[u8]) {
    for bytes in [bytes, &crate::io::resealed(bytes)] {
        for field in crate::io::parse_checkpoint(bytes).unwrap_or_default() {
            assert!(field.coefficients().is_ok_and(|values| values.len() == field.space().size()));
            assert!(field.space().coefficient_points().count() == field.space().size());
        }
    }
}

/// Decodes a script, and prepares it for Rhai's parser.
pub fn script(bytes: &[u8]) {
    if let Ok(source) = Source::decode("input", bytes) {
        assert!(preprocess(&source.text).len() >= source.text.len());
    }
}
