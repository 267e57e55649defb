// The inf-sup constant stays at √2 while the meshes resolve the modes, and then falls to zero.
let sizes = option("n", [20, 28, 40, 56, 80, 114, 160]);
let frequencies = option("frequencies", 0..16);
// The paper's points come from three Gauss points on each edge.
let gauss = option("gauss", 3);

let constants = sweep(#{ frequency: frequencies, n: sizes }, |run| {
    let omega = domain(#{
        west: rectangle([0, 0], [0.5, 1], [run.n / 2, run.n]),
        east: rectangle([0.5, 0], [1, 1], [run.n / 2, run.n]),
    });
    let u = field(space(omega, lagrange(2)), "u");
    let glue = couple(u, fourier(run.frequency), #{ gauss: gauss, check: false });
    #{ modes: glue.size, beta: inf_sup(glue) }
});

print(constants);
write("inf_sup.csv", constants);
chart("inf_sup.png", constants, #{ x: "modes", y: "beta", by: "n", y_label: "inf-sup constant" });
