// The condition number of the coupled system, with the Fourier modes as they are and made orthonormal.
let sizes = option("n", [20, 28, 40, 56, 80]);
let frequencies = option("frequencies", 0..16);
// The paper's points come from two Gauss points on each edge.
let gauss = option("gauss", 2);

let numbers = sweep(#{ frequency: frequencies, n: sizes }, |run| {
    let omega = domain(#{
        west: rectangle([0, 0], [0.5, 1], [run.n / 2, run.n]),
        east: rectangle([0.5, 0], [1, 1], [run.n / 2, run.n]),
    });
    let u = field(space(omega, lagrange(2)), "u");
    let a = dot(grad(u), grad(test(u))) * dx;
    let condition = |basis| {
        let glue = couple(u, basis, #{ gauss: gauss, check: false });
        condition_number(assemble_matrix(a, [dirichlet(u, "outer", 0), glue]))
    };
    let basis = fourier(run.frequency);
    #{ modes: 2 * run.frequency + 1, raw: condition.call(basis.raw()), orthonormal: condition.call(basis) }
});

print(numbers);
write("conditioning.csv", numbers);
for basis in ["raw", "orthonormal"] {
    chart(`conditioning_${basis}.png`, numbers, #{
        x: "modes", y: basis, by: "n", log: "y", title: `The ${basis} basis`, y_label: "condition number",
    });
}
