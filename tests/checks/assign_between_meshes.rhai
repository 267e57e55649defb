// A polynomial passes unchanged through unlike meshes of one shape, and never onto a larger one.
fn pass_on(exact, domains, make_space) {
    let source = exact;
    for omega in domains {
        let u = field(make_space.call(omega), "u");
        u.assign(source);
        assert(h1_norm(u - exact) < 1e-10, `${omega}: ${h1_norm(u - exact)}`);
        source = u;
    }
    source
}

let halves = domain(#{ a: rectangle([0, 0], [0.4, 1], [2, 5]), b: rectangle([0.4, 0], [1, 1], [3, 4], #{ cells: "quad" }) });
let squares = [read_mesh("meshes/shuffled_mixed.msh"), halves, triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]]), 0.2)];
let u = pass_on(x^2 - 3 * x * y + 1, squares, |omega| space(omega, lagrange(2)));
pass_on(vec([x * y, 1 - y^2]), squares, |omega| vector_space(omega, lagrange(3)));
let cubes = ["tetrahedra", "hexahedra", "tetrahedra"].map(|cells| read_mesh(`meshes/shuffled_${cells}.msh`));
pass_on(x * z - y^2, cubes, |omega| space(omega, lagrange(2)));

// Two meshes of a disc, each of which has nodes just outside the other.
pass_on(1 + x - 2 * y, [0.4, 0.13, 0.3].map(|h| triangulate(disc([0, 0], 1), h)), |omega| space(omega, lagrange(2)));

// A jump stays where it is, between cells and between pieces, also on a curve.
let steps = field(space(rectangle([0, 0], [2, 1], [2, 1]), discontinuous(0)));
steps.assign(select(x < 1, 1, 2));
let finer = field(space(rectangle([0, 0], [2, 1], [4, 2]), discontinuous(1)));
finer.assign(steps);
assert(l2_norm(finer - select(x < 1, 1, 2)) < 1e-12);
let rings = [0.4, 0.23].map(|h| domain(#{ a: triangulate(disc([0, 0], 1), h), b: triangulate(disc([0, 0], 2) - disc([0, 0], 1), 0.8 * h) }));
for pair in [rings, [halves, domain(#{ a: refine(halves.piece("a")), b: refine(halves.piece("b")) })]] {
    pass_on(piecewise(#{ a: 1 + x, b: 5 - y }), pair, |omega| space(omega, lagrange(2)));
}

let wide = field(space(rectangle([0, 0], [1.5, 1], [3, 2]), lagrange(1)), "wide");
wide.assign(7);
try { wide.assign(u); } catch {}
assert(l2_norm(wide - 7) < 1e-13, "a refused assign changed the field");
// fails: outside the domain of `u`
wide.assign(u);
