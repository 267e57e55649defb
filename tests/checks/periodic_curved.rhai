// `periodic` joins curved faces whose meshes differ, across a translation and across a rotation.
let block = |n, map, order| {
    let halves = [box([0, 0, 0], [0.5, 1, 1], [n, 2 * n, n + 1], #{ cells: "hex" }), box([0.5, 0, 0], [1, 1, 1], [n, 2 * n + 1, n], #{ cells: "hex" })];
    domain(#{ a: transform(halves[0], map, #{ order: order }), b: transform(halves[1], map, #{ order: order }) })
};
let wave = 0.1 * sin(2 * y) * cos(z);
let angle = pi / 2 * x + 2 * wave;
let sector = [(1 + y) * cos(angle), (1 + y) * sin(angle), z];
let fourfold = (x^3 * y - x * y^3 + x^2 * y^2) * (1 + z);
for case in [[[x + wave, y, z], sin(2 * pi * x + 1) * (1 + y * z), 2], [sector, fourfold, 2], [sector, fourfold, 1]] {
    let exact = case[1];
    let order = case[2];
    let errors = [2, 4].map(|n| {
        let u = field(space(block.call(n * (3 - order), case[0], order), lagrange(order)), "u");
        let v = test(u);
        let walls = dirichlet(u, ["front", "back", "bottom", "top"], exact);
        solve((dot(grad(u), grad(v)) + div(grad(exact)) * v) * dx == 0, [walls, couple(u), periodic(u, "a.left", "b.right")]);
        h1_norm(u - exact)
    });
    assert(errors[0] / errors[1] > 2^(order - 0.25), `${errors}`);
}
