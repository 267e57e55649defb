// Rounded matrix entries act as sources where a solution has a level. Every solver takes that out.
import "std/elasticity" as elasticity;

// A stiff layer between two soft ones, with a thousandth of a degree across them at room temperature.
let level = 293;
let rise = 1e-3;
let square = rectangle([0, 0], [1, 1], [24, 23]);
let halves = domain(#{ a: rectangle([0, 0], [0.5, 1], [12, 9]), b: rectangle([0.5, 0], [1, 1], [6, 14]) });
for run in [#{ solver: "direct", contrast: 1e9 }, #{ solver: "direct", contrast: 1e11 }, #{ solver: "multigrid", contrast: 1e6 }] {
    let k = select(abs(x - 0.5) < 0.25, run.contrast, 1);
    let flux = rise / (0.5 + 0.5 / run.contrast);
    let exact = level + flux * (min(x, 0.25) + max(0, min(x, 0.75) - 0.25) / run.contrast + max(0, x - 0.75));
    for omega in [square, halves] {
        let u = field(space(omega, lagrange(2)), "u");
        let hot = dirichlet(u, x > 1 - 1e-9, level + rise);
        let walls = [dirichlet(u, x < 1e-9, level), hot, couple(u)];
        solve(k * dot(grad(u), grad(test(u))) * dx == 0, walls, #{ solver: run.solver });
        assert(l2_norm(u - exact) < 1e-7 * rise);
        assert_close(hot.reaction, flux, #{ rel: 1e-6 });
    }
}
let contrast = 1e9;
let k = select(abs(x - 0.5) < 0.25, contrast, 1);

// An insulated body keeps its heat, however long the steps.
let u = field(space(square, lagrange(2)), "u");
u.assign(level + rise * x);
evolve((ddt(u) * test(u) + k * dot(grad(u), grad(test(u)))) * dx == 0, [], #{ step: 0.1, end: 4 });
assert(l2_norm(u - level - rise / 2) < 1e-6 * rise);

// Quadratic elements hold pure bending exactly, so only rounding can spoil this slender beam.
let length = 1500;
let w = field(vector_space(rectangle([0, -0.5], [length, 0.5], [100, 4], #{ cells: "quad" }), lagrange(2)), "w");
solve(elasticity::stiffness(w, elasticity::plane_strain(1, 0)) == -y * test(w)[0] * ds("right"), [dirichlet(w, "left", [0, 0])]);
assert_close(w.at([length, 0])[1], length^2 / 2, #{ rel: 1e-7 });

// The flux through an interface inside a conductor, where the temperature is level to its last digit.
let cut = domain(#{ a: rectangle([0, 0], [0.5, 1], [10, 20]), b: rectangle([0.5, 0], [1, 1], [10, 23]) });
let bricks = domain(#{
    a: box([0, 0, 0], [0.5, 1, 1], [4, 5, 5], #{ cells: "hex" }),
    b: box([0.5, 0, 0], [1, 1, 1], [4, 4, 6], #{ cells: "hex" }),
});
let wall = select(x > 0.25, contrast, 1);
for run in [
    #{ omega: cut, k: wall, soft: 0.25, solver: "direct", glue: |u| couple(u) },
    #{ omega: cut, k: wall, soft: 0.25, solver: "multigrid", glue: |u| couple(u) },
    #{ omega: cut, k: k, soft: 0.5, solver: "auto", glue: |u| couple(u, internodes("b")) },
    #{ omega: cut, k: k, soft: 0.5, solver: "auto", glue: |u| couple(u, three_field(legendre(4))) },
    #{ omega: bricks, k: k, soft: 0.5, solver: "auto", glue: |u| couple(u) },
] {
    let u = field(space(run.omega, lagrange(3)), "u");
    let join = run.glue;
    let glue = join.call(u);
    let conditions = [dirichlet(u, "left", level), dirichlet(u, "right", level + rise), glue];
    solve(run.k * dot(grad(u), grad(test(u))) * dx == 0, conditions, #{ solver: run.solver });
    assert_close(-glue.flux, rise / (run.soft + (1 - run.soft) / contrast), #{ rel: 1e-5 });
}

// A light load on two stiff blocks that have moved far.
let blocks = domain(#{ base: rectangle([0, 0], [2, 1], [8, 4]), lid: rectangle([0, 1], [2, 2], [11, 4]) });
let d = field(vector_space(blocks, lagrange(2)), "d");
let seat = contact(d, "lid.bottom", "base.top");
solve(elasticity::stiffness(d, elasticity::plane_strain(1e9, 0)) == -1e-3 * test(d)[1] * ds("lid.top"),
      [dirichlet(d[1], "base.bottom", 1), dirichlet(d[0], "left", 0), seat]);
assert_close(seat.pressure.at([0.7, 1]), 1e-3, #{ rel: 1e-5 });
