// Poisson's equation on two halves that share neither a mesh nor a degree.
let n = option("n", 20);
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);

let omega = domain(#{
    west: rectangle([0, 0], [0.5, 1], [n/2, n]),
    east: rectangle([0.5, 0], [1, 1], [n/2, n + 1]),
});
let u = field(space(omega, #{ west: lagrange(1), east: lagrange(2) }), "u");
let v = test(u);

let a = dot(grad(u), grad(v)) * dx;
let L = -div(grad(exact)) * v * dx;
let glue = couple(u, fourier(6));
solve(a == L, [dirichlet(u, "outer", 0), glue]);

print(`H1 error ${h1_norm(u - exact)}, inf-sup ${inf_sup(glue)}`);
write("poisson.vtu", [u]);
plot("poisson.png", u, #{ mesh: true });
