// A sliding joint carries a pull along its normal and no shear, at any slope and on a circle.
import "std/elasticity" as elasticity;
import "modules/problems" as problems;

// Each block is moved along the joint by its own amount, and stretched across it.
for dimension in 2..=3 {
    let block = |low, n| rotate(if dimension == 2 { rectangle([low, 0], [low + 1, 1], [2, n]) } else { box([low, 0, 0], [low + 1, 1, 1], [1, n, 4 - n]) }, 0.4);
    let omega = domain(#{ a: block.call(0, 2), b: block.call(1, 3) });
    let across = if dimension == 2 { vec([cos(0.4), sin(0.4)]) } else { vec([cos(0.4), sin(0.4), 0]) };
    let along = if dimension == 2 { vec([-sin(0.4), cos(0.4)]) } else { vec([-sin(0.4), cos(0.4), 2]) };
    let exact = 0.1 * (x * cos(0.4) + y * sin(0.4)) * across + piecewise(#{ a: 0, b: 0.3 }) * along;
    for degree in 1..=2 {
        let u = field(vector_space(omega, lagrange(degree)), "u");
        let stiffness = elasticity::stiffness(u, #{ lambda: 0, mu: 5 });
        let joint = couple(dot(u, normal));
        solve(stiffness == 0, [dirichlet(u, ["left", "right"], exact), joint]);
        assert(h1_norm(u - exact) < 1e-10);
        assert_close(joint.force[0], -cos(0.4));
        problems::refusal(|| solve(stiffness == 0, [dirichlet(u, "left", exact), joint]), ["sliding", "`b`"]);
    }
}

// A ring is turned within another, and stresses neither.
let ring = |from, to, h| triangulate(disc([0, 0], to, "outside") - disc([0, 0], from, "inside"), h, #{ order: 3 });
let omega = domain(#{ inner: ring.call(0.5, 1, 0.3), outer_ring: ring.call(1, 1.5, 0.4) });
let u = field(vector_space(omega, lagrange(3)), "u");
let exact = piecewise(#{ inner: 1, outer_ring: 0 }) * vec([-y, x]);
let stiffness = elasticity::stiffness(u, elasticity::plane_strain(1, 0.3));
solve(stiffness == 0, [dirichlet(u, ["inside", "outside"], exact), couple(dot(u, normal))]);
assert(h1_norm(u - exact) < 1e-3);
problems::refusal(|| couple(dot(u, normal), fourier(3)), ["no basis"]);

// Two bars that slide on each other's ends ring like one of twice the length.
let omega = domain(#{ a: rectangle([0, 0], [1, 0.1], [5, 1]), b: rectangle([1, 0], [2, 0.1], [6, 2]) });
let u = field(vector_space(omega, lagrange(3)), "u");
let held = [dirichlet(u[0], ["left", "right"], 0), dirichlet(u[1], ["top", "bottom"], 0), couple(dot(u, normal))];
let bar = eigen(elasticity::stiffness(u, #{ lambda: 0, mu: 0.5 }), dot(u, test(u)) * dx, held, 2);
assert_close(bar.values, [pi^2 / 4, pi^2], #{ rel: 1e-5 });
