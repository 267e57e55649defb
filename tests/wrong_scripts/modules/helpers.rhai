private fn inverse(v) { 1 / v }
fn mesh_size(n) { inverse(n) }
fn twice(f) { [f.call(2), f.call(1)] }
