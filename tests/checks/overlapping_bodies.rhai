// A file whose inclusion was never cut out of the matrix is refused.
let area = 1; // a refusal that names the overlap is right; a warning would do too, but a script cannot see one
try { area = integrate(1 * dx, read_mesh("meshes/overlap.msh")); } catch (e) { assert(e.message.contains("overlap ") || e.message.contains("overlaps"), e.message); }
assert_close(area, 1);
