// A disc turns inside a ring, and neither is meshed again. Both have curved quadratic cells.
let sizes = option("sizes", [0.2, 0.1, 0.05]);
let angles = option("angles", [0, 0.1, 0.7, 2, 4]);
let exact = sin(2 * x + y) * exp(y / 2);

let results = sweep(#{ angle: angles, h: sizes }, |run| {
    let rotor = triangulate(disc([0, 0], 1, "rim"), run.h, #{ order: 2 });
    let stator = triangulate(disc([0, 0], 2, "wall") - disc([0, 0], 1, "bore"), 1.3 * run.h, #{ order: 2 });
    let u = field(space(domain(#{ rotor: rotate(rotor, run.angle), stator: stator }), lagrange(2)), "u");
    let v = test(u);
    let glue = couple(u);
    solve(dot(grad(u), grad(v)) * dx == -div(grad(exact)) * v * dx, [dirichlet(u, "wall", exact), glue]);
    if run.h == sizes[0] { write(`turning_disc_${run.angle}.vtu`, [u]); }
    #{ error: h1_norm(u - exact), jump: glue.jump, modes: glue.size }
});
print(results);
chart("turning_disc.png", results, #{ x: "h", y: "error", by: "angle", log: true, slopes: [2] });
