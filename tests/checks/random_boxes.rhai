// A square or cube is cut into random boxes with random meshes and degrees, turned, and scaled by
// 1e-6 to 1e6. A linear solution must cross every interface, for Poisson's equation and for
// elasticity. Only the lowest side along x is held, so most pieces float.
let state = [0];
let random = || { state[0] = (state[0] * 1103 + 12345) % 2147483647 * 48271 % 2147483647; state[0] / 2147483647 };
let whole = |low, high| low + floor(random.call() * (high - low + 1));

let cut = |dimension, count| {
    let boxes = [#{ low: [0, 0, 0].extract(0, dimension), high: [1, 1, 1].extract(0, dimension) }];
    while boxes.len() < count {
        let first = boxes.remove(whole.call(0, boxes.len() - 1));
        let axis = whole.call(0, dimension - 1);
        // Halving often makes cross points; other cuts make T-junctions and short interfaces.
        let share = if random.call() < 0.4 { 0.5 } else { 0.2 + 0.6 * random.call() };
        let second = first;
        second.low[axis] += share * (first.high[axis] - first.low[axis]);
        first.high[axis] = second.low[axis];
        boxes += [first, second];
    }
    boxes
};

for seed in option("first", 0)..option("seeds", 45) {
    state[0] = seed + 1;
    let dimension = if seed % 5 == 4 { 3 } else { 2 };
    let size = 10^(12 * random.call() - 6);
    let angle = 6 * random.call();
    let axis = [random.call(), random.call(), 0.5];
    let turn = |m| if dimension == 2 { rotate(m, angle) } else { rotate(m, angle, [0, 0, 0], #{ axis: axis }) };
    let pieces = #{};
    let elements = #{};
    let held = [];
    for (part, number) in cut.call(dimension, whole.call(2, if dimension == 2 { 12 } else { 5 })) {
        let counts = part.low.map(|corner| whole.call(1, if dimension == 2 { 7 } else { 3 }));
        let simplices = random.call() < 0.5;
        let mesh = if dimension == 2 {
            rectangle(part.low * size, part.high * size, counts, #{ cells: if simplices { "triangle" } else { "quad" } })
        } else {
            box(part.low * size, part.high * size, counts, #{ cells: if simplices { "tet" } else { "hex" } })
        };
        pieces[`p${number}`] = turn.call(mesh);
        elements[`p${number}`] = lagrange(whole.call(1, if dimension == 2 { 4 } else { 3 }));
        if part.low[0] == 0 { held.push(`p${number}.left`); }
    }
    let omega = domain(pieces);
    let r = vec([x, y, z].extract(0, dimension)) / size;
    let linear = |a| a[3] + dot(a.extract(0, dimension), r);

    let u = field(space(omega, elements), "u");
    let exact = linear.call([2, -3, 1, 0.5]);
    let F = dot(grad(u), grad(test(u))) * dx - dot(grad(exact), normal) * test(u) * ds;
    solve(F == 0, [dirichlet(u, held, exact), couple(u)]);
    assert(l2_norm(grad(u - exact)) + l2_norm(u - exact) / size <= 1e-9 * l2_norm(grad(u)), `Poisson, seed ${seed}: ${l2_norm(grad(u - exact)) / l2_norm(grad(u))}`);

    let w = field(vector_space(omega, elements), "w");
    let shift = vec([[1, 2, 0, 1], [-1, 3, 1, 0], [2, 0, -1, 1]].extract(0, dimension).map(|a| linear.call(a)));
    let stress = |d| 2e11 * (sym(grad(d)) + 0.7 * div(d) * identity());
    let G = inner(stress.call(w), grad(test(w))) * dx - dot(stress.call(shift) * normal, test(w)) * ds;
    solve(G == 0, [dirichlet(w, held, shift), couple(w)]);
    assert(l2_norm(grad(w - shift)) + l2_norm(w - shift) / size <= 1e-9 * l2_norm(grad(w)), `elasticity, seed ${seed}: ${l2_norm(grad(w - shift)) / l2_norm(grad(w))}`);
}
