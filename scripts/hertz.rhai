// Hertz's contact: a cylinder (2D) or a ball (3D) of radius 1 is pressed on a block of another
// material. It starts above the block, and only the contact holds it.
import "std/elasticity" as elasticity;
let dimension = option("dimension", 2);
let n = option("n", if dimension == 2 { 40 } else { 6 });    // cells across the contact's radius
let degree = option("degree", if dimension == 2 { 2 } else { 1 });
let radius = 0.02;                                           // of the contact, which sets the load

let young = piecewise(#{ ball: 210e9, block: 70e9 });
let modulus = (1 - 0.3^2)^-1 / (1 / 210e9 + 1 / 70e9);
let peak = if dimension == 2 { modulus * radius / 2 } else { 2 * modulus * radius / pi };
let load = if dimension == 2 { pi * radius * peak / 2 } else { 2 * pi * radius^2 * peak / 3 };

// Half of each body, or a quarter. The cells are even across the contact, and then grow.
let size = 0.5;
let graded = |s| 2.5 * radius * s + (size - 2.5 * radius) * max(2 * s - 1, 0)^3;
let deep = |s| 1.5 * radius * s + (size - 1.5 * radius) * s^4;
let body = |cells, sense| if dimension == 2 {
    transform(rectangle([0, 0], [1, 1], [cells, cells / 4], #{ cells: "quad" }), [graded.call(x), sense * deep.call(y)])
} else {
    let cube = box([0, 0, 0], [1, 1, 1], [cells, cells, cells / 2], #{ cells: "hex" });
    transform(cube, [graded.call(x), graded.call(y), sense * deep.call(z)])
};
let up = dimension - 1;
let r2 = if dimension == 2 { x^2 } else { x^2 + y^2 };
let rounded = |height| height + 1e-3 + (1 - sqrt(1 - r2)) * (1 - height / size);
let shape = if dimension == 2 { [x, rounded.call(y)] } else { [x, y, rounded.call(z)] };
let cells = 4 * ceil(0.625 * n);
let omega = domain(#{ ball: transform(body.call(cells, 1), shape, #{ order: 2 }), block: body.call(cells - 4, -1) });

let u = field(vector_space(omega, lagrange(degree)), "displacement");
let material = if dimension == 2 { elasticity::plane_strain(young, 0.3) } else { elasticity::solid(young, 0.3) };
let touch = contact(u, "ball.bottom", "block.bottom");
let held = [dirichlet(u[up], "block.top", 0), dirichlet(u[0], "left", 0)];
if dimension == 3 { held.push(dirichlet(u[1], "front", 0)); }
let copies = 2 * up;
let pushed = elasticity::pressure(u, "ball.top", load / copies / size^up);
let report = solve(elasticity::stiffness(u, material) == pushed, [held, touch]);

let peak_ratio = touch.pressure.at(if dimension == 2 { [0, 0] } else { [0, 0, 0] }) / peak;
let radius_ratio = if dimension == 2 { touch.area } else { sqrt(4 * touch.area / pi) } / radius;
print(`${report.size} unknowns, ${report.factorisations} factorisations. Against Hertz: peak pressure ${peak_ratio}, radius ${radius_ratio}`);
write("hertz.vtu", #{ displacement: u, stress: elasticity::stress(u, material) });
