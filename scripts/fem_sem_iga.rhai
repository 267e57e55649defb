// One problem on three kinds of piece: finite elements, spectral elements, and splines on a NURBS bend.
let sizes = option("sizes", [4, 8, 16]);
let exact = sin(x + 2 * y) * exp(x / 3);
let w = sqrt(1/2);

let results = sweep(#{ n: sizes }, |run| {
    let n = run.n;
    let omega = domain(#{
        fem: triangulate(polygon([[-2, 1], [0, 1], [0, 2], [-2, 2]]), 0.5 / n),
        iga: nurbs([[0, 0, 1, 1], [0, 0, 0, 1, 1, 1]], [[[1, 0], [1, 1], [0, 1]], [[2, 0], [2, 2], [0, 2]]], [[1, w, 1], [1, w, 1]], [n + 1, 3 * n]),
        sem: rectangle([1, -2], [2, 0], [n/4, n/2], #{ cells: "quad" }),
    });
    let u = field(space(omega, #{ fem: lagrange(2), iga: spline(3), sem: lagrange(6) }), "u");
    let v = test(u);
    solve(dot(grad(u), grad(v)) * dx == -div(grad(exact)) * v * dx, [dirichlet(u, "outer", exact), couple(u)]);
    if n == sizes[0] {
        write("fem_sem_iga.vtu", [u]);
        plot("fem_sem_iga.png", u, #{ mesh: true });
    }
    #{ fem: h1_norm(u - exact, "fem"), iga: h1_norm(u - exact, "iga"), sem: h1_norm(u - exact, "sem") }
});
print(results);
