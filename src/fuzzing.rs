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

/// Decodes a script, and prepares it for Rhai's parser.
pub fn script(bytes: &[u8]) {
    if let Ok(source) = Source::decode("input", bytes) {
        assert!(preprocess(&source.text).len() >= source.text.len());
    }
}
