// Hertz's contact: a cylinder (2D) or a ball (3D) of radius 1 is pressed on a block of another
// material. It starts above the block, and only the contact holds it.
import "std/elasticity" as elasticity;
let dimension = option("dimension", 2);
let n = option("n", 8);    // cells across the contact's radius
let degree = option("degree", 2);
let radius = 0.02;         // of the contact, which sets the load

let young = piecewise(#{ ball: 210e9, block: 70e9 });
let modulus = 1 / (1 - 0.3^2) / (1 / 210e9 + 1 / 70e9);
let peak = if dimension == 2 { modulus * radius / 2 } else { 2 * modulus * radius / pi };
// On the half, or the quarter, that is meshed.
let load = if dimension == 2 { pi * radius * peak / 4 } else { pi * radius^2 * peak / 6 };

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
let omega = domain(if dimension == 2 {
    #{ ball: ball, block: block }
} else {
    #{ ball: revolve(ball, pi / 2, 3), block: revolve(block, pi / 2, 2) }
});

let u = field(vector_space(omega, lagrange(degree)), "displacement");
let material = if dimension == 2 { elasticity::plane_strain(young, 0.3) } else { elasticity::solid(young, 0.3) };
let symmetry = if dimension == 2 { [dirichlet(u[0], "left", 0)] } else { [dirichlet(u[2], "start", 0), dirichlet(u[0], "end", 0)] };
let touch = contact(u, "ball.bottom", "block.bottom");
let pushed = elasticity::pressure(u, "ball.top", load / integrate(1 * ds("ball.top"), omega));
let report = solve(elasticity::stiffness(u, material) == pushed, [symmetry, dirichlet(u[1], "block.top", 0), touch]);

let peak_ratio = touch.pressure.at(if dimension == 2 { [0, 1e-3] } else { [0, 1e-3, 0] }) / peak;
let radius_ratio = if dimension == 2 { touch.area } else { sqrt(4 * touch.area / pi) } / radius;
print(`${report.size} unknowns, ${report.factorisations} factorisations`);
print(`Against Hertz's: peak pressure ${peak_ratio}, radius ${radius_ratio}`);
write("hertz.vtu", #{ displacement: u, stress: elasticity::stress(u, material) });
