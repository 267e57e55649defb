// A hill is carried half way round a square by upwind discontinuous elements, across meshes that do not match.
let n = option("n", 12);
let degree = option("degree", 3);
let omega = domain(#{
    west: rectangle([-1, -1], [0, 1], [n, 2 * n]),
    east: rectangle([0, -1], [1, 1], [n + 1, 2 * n + 3], #{ cells: "quad" }),
});
let wind = vec([-y, x]);
let hill = exp(-40 * ((x - 0.45 * cos(t))^2 + (y - 0.45 * sin(t))^2));

let c = field(space(omega, discontinuous(degree)), "c");
let v = test(c);
let speed = dot(wind, normal);
let F = (ddt(c) * v - c * dot(wind, grad(v))) * dx
    + speed * select(speed > 0, first(c), second(c)) * jump(v) * dS
    + speed * select(speed > 0, c, hill) * v * ds;

c.assign(hill);
let before = integrate(c * dx);
evolve(F == 0, [], #{ step: pi / option("steps", 400), end: pi, scheme: "crank_nicolson" });

let error = l2_norm(c - hill) / l2_norm(c);
let gain = integrate(c * dx) / before - 1;
print(`relative error ${error}; relative change of the total ${gain}`);
write("dg_advection.vtu", [c]);
plot("dg_advection.png", c, #{ mesh: true });
