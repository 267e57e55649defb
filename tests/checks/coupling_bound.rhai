// `glue.error` bounds the distance from the solution with the complete constraint.
// prints: error at most
// says: `cosine(1)` is too poor for this solution
fn refuses(action, words) {
    let message = "nothing was refused";
    try { action.call(); } catch (failure) { message = `${failure}`; }
    assert(message.contains(words), message);
}

let omega = domain(#{ a: rectangle([0, 0], [0.5, 1], [20, 40]), b: rectangle([0.5, 0], [1, 1], [20, 41]) });
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);
let V = space(omega, lagrange(2));
let solution = |make| {
    let u = field(V, "u");
    let glue = make.call(u);
    solve(dot(grad(u), grad(test(u))) * dx == -div(grad(exact)) * test(u) * dx, [dirichlet(u, "outer", 0), glue]);
    #{ u: u, glue: glue }
};
let complete = solution.call(|u| couple(u, mortar("b")));
let distance = |run| l2_norm(grad(run.u - complete.u)) / l2_norm(grad(run.u));
assert(complete.glue.error == 0 && complete.glue.size == 81);

// A smooth problem stays spectral.
let plain = solution.call(|u| couple(u));
print(plain.glue);
assert(plain.glue.size < 81 / 2 && distance.call(plain) <= plain.glue.error, `${plain.glue}`);

let sizes = [1e-2, 1e-3, 1e-9].map(|tolerance| {
    let run = solution.call(|u| couple(u, #{ tolerance: tolerance }));
    assert(run.glue.error <= tolerance && distance.call(run) <= run.glue.error + 1e-12, `${run.glue}`);
    run.glue.size
});
assert(sizes[0] <= sizes[1] && sizes[1] < 81 / 5 && sizes[2] == 81, `${sizes}`);

// A chosen basis stays as it is.
let chosen = solution.call(|u| couple(u, cosine(1)));
assert(chosen.glue.size == 2 && distance.call(chosen) <= chosen.glue.error);

let u = field(V, "u");
refuses(|| couple(u).error, "no bound yet");
refuses(|| couple(u, #{ tolerance: 0 }), "between 0 and 1");
refuses(|| couple(u, fourier(3), #{ tolerance: 1e-3 }), "cannot go with a basis");

// One mode is a hinge.
let bar = domain(#{ a: rectangle([0, 0], [1, 1], [3, 3]), b: rectangle([1, 0], [2, 1], [4, 4]) });
let d = field(vector_space(bar, lagrange(1)), "d");
let bending = inner(sym(grad(d)), grad(test(d))) * dx == test(d)[1] * dx;
refuses(|| solve(bending, [dirichlet(d, "left", [0, 0]), couple(d, legendre(0))]), "the coupling of `d` between `a` and `b` leaves a mechanism");
refuses(|| solve(bending, [couple(d, legendre(2))]), "is free to move");
