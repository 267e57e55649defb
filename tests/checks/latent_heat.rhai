// A step that crosses the melting range keeps the latent heat.
let T = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "T");
let v = test(T);
let H = T + 200 * min(max(T, 0), 1);
T.assign(-10);
evolve((ddt(H) * v + dot(grad(T), grad(v))) * dx == 300 * v * dx, [], #{ step: 0.01, end: 1 });
assert_close(T.at([0.5, 0.5]), 90, #{ rel: 0.01 }); // H = -10 + 300
