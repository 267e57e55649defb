// An indefinite second form gives eigenvalues of both signs, nearest first to zero or to `near`.
import "modules/problems" as problems;
let omega = domain(#{ a: rectangle([0, 0], [1, 0.2], [4, 1]), b: rectangle([1, 0], [pi, 0.2], [8, 2]) });
let u = field(space(omega, lagrange(4)), "u");
let w = field(u.space, "w");
let a = (dot(grad(u), grad(test(u))) + dot(grad(w), grad(test(w)))) * dx;
let held = [u, w].map(|f| [dirichlet(f, ["left", "right"], 0), couple(f)]);

let m = (u * test(u) - 2 * w * test(w)) * dx;
let found = eigen(a, m, held, 4);
assert_close(found.values, [-2, -0.5, 1, 4], #{ rel: 1e-6 });
assert_close(found.modes.map(|mode| integrate((mode[0]^2 - 2 * mode[1]^2) * dx)), [-1, -1, 1, 1]);
assert_close(eigen(a, m, held, 2, #{ near: -7 }).values, [-8, -4.5], #{ rel: 1e-5 });
assert_close(eigen(-a, m, held, 2).values, [-1, 0.5], #{ rel: 1e-6 });

// Neither a diagonal of zeros, as under pure shear, nor a positive one shows that a form is indefinite.
let shear = (u * test(w) + w * test(u)) * dx;
assert_close(eigen(a, shear, held, 4).values, [-4, -1, 1, 4], #{ rel: 1e-6 });
let mass = (u * test(u) + w * test(w)) * dx;
assert_close(eigen(a, mass + 3 * shear, held, 3).values, [-0.5, 0.25, 1], #{ rel: 1e-6 });

problems::refusal(|| eigen(a, m, [couple(u), couple(w)], 2), ["neither form", "rigid motion"]);

// The nearest to zero, when another is almost as near from below.
assert_close(eigen(a - 2.5001 * mass, mass, held, 2).values, [1.4999, 1.4999], #{ rel: 1e-5 });
