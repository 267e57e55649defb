// Each mistake in a layout or a coupling is named, with its pieces.
// says: the pieces `a` and `b` miss each other by 0.001
// says: the pieces `high` and `low` miss each other by 1e-5
// says: the pieces `core` and `ring` miss each other by
// says: also holds `u` on 100% of the interface between `pad` and `slab`
// says: `fourier(1)` is too poor for this solution: `u` still jumps by
// says: `w` does not exist on the piece `c`
fn refuses(action, words) {
    let message = "nothing was refused";
    try { action.call(); } catch (failure) { message = `${failure}`; }
    for word in words { assert(message.contains(word), message); }
}
// A near miss may be meant for a contact, so it is the solve that warns of it.
fn is_apart(omega) {
    let u = field(space(omega, lagrange(1)), "u");
    solve(u * test(u) * dx == 0, []);
    interfaces(omega).is_empty()
}
let unit = rectangle([0, 0], [1, 1], [8, 8]);
refuses(|| domain(#{ a: unit, b: translate(unit, [0.99, 0]) }), ["`a`", "`b`", "overlap"]);
refuses(|| domain(#{ a: unit, b: unit }), ["overlap"]);
refuses(|| domain(#{ a: unit, b: rectangle([0.3, 0.3], [0.32, 0.32], [1, 1]) }), ["overlap"]);
assert(is_apart(domain(#{ a: unit, b: translate(unit, [1.001, 0]) })));
assert(interfaces(domain(#{ a: unit, b: translate(unit, [1.001, 0]) }, #{ tolerance: 0.002 })).len() == 1);
// A gap between curved pieces is no sliver, even if it is narrower than their chords are deep.
for case in [[1, 0.02], [1, 0.05], [2, 0.001]] {
    let mesh = |shape, h| triangulate(shape, h, #{ order: case[0] });
    let ring = mesh.call(disc([0, 0], 2) - disc([0, 0], 1 + case[1]), 0.25);
    assert(is_apart(domain(#{ core: mesh.call(disc([0, 0], 1), 0.3), ring: ring })), `${case}`);
}
let sector = |from, to, n| transform(rectangle([from, 0], [to, pi / 2], [4, n]), [x * cos(y), x * sin(y)]);
assert(is_apart(domain(#{ core: sector.call(0.5, 1, 9), ring: sector.call(1.01, 2, 11) })));
let padded = domain(#{ slab: unit, pad: rectangle([1, 0.52], [1.1, 0.6], [4, 4]) });
dirichlet(field(space(padded, lagrange(1)), "u"), "outer", 0);
let cube = box([0, 0, 0], [1, 1, 1], [4, 4, 2]);
assert(is_apart(domain(#{ low: cube, high: translate(cube, [0, 0, 1.00001]) })));
let wavy = |mesh| transform(mesh, [x, y, z + 0.1 * sin(3 * x) * sin(2 * y)]);
let curved = domain(#{ low: wavy.call(cube), high: wavy.call(box([0, 0, 1], [1, 1, 2], [5, 5, 2])) });
refuses(|| couple(field(space(curved, lagrange(1))), legendre(2)), ["`high`", "`low`", "curved", "plain `couple(u)`"]);
refuses(|| couple(field(space(curved, nedelec(1)))), ["curved", "edge elements"]);
refuses(|| couple(field(space(domain(#{ a: unit, b: translate(unit, [1, 0]) }), lagrange(1))), zernike(2)), ["on a curve"]);

let row = domain(#{ a: unit, b: rectangle([1, 0], [2, 1], [20, 21]), c: translate(unit, [2, 0]) });
refuses(|| interface(row, "a.right", "c.left"), ["`a`", "`c`", "do not meet"]);
refuses(|| periodic(field(space(row, lagrange(1))), "left", "top"), ["does not lay it"]);
let u = field(space(row, lagrange(2)), "u");
let poisson = dot(grad(u), grad(test(u))) * dx == 0;
let held = dirichlet(u, "outer", sin(7 * y) * (exp(-7 * (x - 0.9)^2) + 0.1));
refuses(|| solve(poisson, [held, couple(u), couple(u, interface(row, "b", "a"))]), ["twice", "`a`", "`b`"]);
solve(poisson, [held, couple(u, fourier(6))]);
solve(poisson, [held, couple(u, fourier(1))]);
let w = field(space(row, #{ a: lagrange(1), b: lagrange(1) }), "w");
refuses(|| couple(w, interface(row, "b", "c")), ["`w`", "`c`"]);
couple(w);
