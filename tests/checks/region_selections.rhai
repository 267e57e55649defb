// No part of a selection is passed over in silence.
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
let pieces = domain(#{ steel: rectangle([0, 0], [1, 1], [3, 3]), air: rectangle([1, 0], [2, 1], [4, 4]) });
fn refusal(attempt) {
    try { attempt.call(); } catch (error) { return error.message; }
    "none"
}
for omega in [mesh, partition(mesh, 3)] {
    let a = field(space(omega, #{ steel: lagrange(2) }), "a");
    a.assign(1);
    assert_close(integrate(a * ds(["top", "left"])), 2);
    assert(refusal(|| integrate(a * ds(["top", "right"]))).contains("\"right\" lies outside the regions of `a`"));
    assert(refusal(|| solve(a * test(a) * dx == test(a) * dx(["steel", "air"]))).contains("\"air\" lies outside"));
    assert(refusal(|| dirichlet(a, abs(x - 1) < 1e-6, 1)).contains("end inside the mesh"));
    dirichlet(a, abs(x - 1) + abs(y) < 1e-6, 1);
}
let a = field(space(pieces, #{ steel: lagrange(1) }), "a");
a.assign(1);
// says: "air" lies outside the pieces of `a`, and adds nothing
assert_close(integrate(a * dx(["steel", "air"])), 1);
