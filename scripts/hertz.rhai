// Hertz's contact: a cylinder (2D) or a ball (3D) of radius 1 is pressed on a block of another
// material. It starts above the block, and only the contact holds it.
import "std/elasticity" as elasticity;
let dimensions = option("dimensions", [2, 3]);
let n = option("n", 6);    // cells across the contact's radius
let degree = option("degree", 2);
let radius = 0.02;         // of the contact, which sets the load

let young = piecewise(#{ ball: 210e9, block: 70e9 });
let modulus = 1 / (1 - 0.3^2) / (1 / 210e9 + 1 / 70e9);

// Each section runs from the axis ("left") and from the contact ("bottom"). Its cells are even
// across the contact, and then grow.
let size = 0.5;
let section = |cells, sense| transform(rectangle([0, 0], [1, 1], [2 * cells, cells], #{ cells: "quad" }), [
    2.5 * radius * x + (size - 2.5 * radius) * max(2 * x - 1, 0)^4,
    sense * (1.5 * radius * y + (size - 1.5 * radius) * y^5),
]);
let cells = ceil(1.25 * n);
let ball = transform(section.call(cells, 1), [x, y + 1e-3 + (1 - sqrt(1 - x^2)) * (1 - y / size)], #{ order: 2 });
let block = section.call(cells - 2, -1);

let results = sweep(#{ dimension: dimensions }, |run| {
    // Half of the cylinder is meshed, or a quarter of the ball.
    let is_plane = run.dimension == 2;
    let omega = domain(if is_plane { #{ ball: ball, block: block } } else { #{ ball: revolve(ball, pi / 2, 3), block: revolve(block, pi / 2, 2) } });
    let peak = if is_plane { modulus * radius / 2 } else { 2 * modulus * radius / pi };
    let load = if is_plane { pi * radius * peak / 4 } else { pi * radius^2 * peak / 6 };

    let u = field(vector_space(omega, lagrange(degree)), "displacement");
    let material = if is_plane { elasticity::plane_strain(young, 0.3) } else { elasticity::solid(young, 0.3) };
    let symmetry = if is_plane { [dirichlet(u[0], "left", 0)] } else { [dirichlet(u[2], "start", 0), dirichlet(u[0], "end", 0)] };
    let touch = contact(u, "ball.bottom", "block.bottom");
    let pushed = elasticity::pressure(u, "ball.top", load / integrate(1 * ds("ball.top"), omega));
    let report = solve(elasticity::stiffness(u, material) == pushed, [symmetry, dirichlet(u[1], "block.top", 0), touch]);

    write(`hertz_${run.dimension}d.vtu`, #{ displacement: u, stress: elasticity::stress(u, material) });
    #{
        peak: touch.pressure.at(if is_plane { [0, 1e-3] } else { [0, 1e-3, 0] }) / peak,
        radius: if is_plane { touch.area } else { sqrt(4 * touch.area / pi) } / radius,
        factorisations: report.factorisations,
        unknowns: report.size,
    }
});
print("The peak pressure and the radius of the contact, against Hertz's:");
print(results);
