// Which domains count as one.
// writes: spline.vtu
import "modules/problems" as problems;

// The same meshes have other boundaries when a tolerance closes their gap.
let pieces = #{ a: rectangle([0, 0], [1, 1], [4, 4]), b: rectangle([1.01, 0], [2, 1], [4, 4]) };
let apart = field(space(domain(pieces), lagrange(1)), "apart");
let joined = field(space(domain(pieces, #{ tolerance: 0.02 }), lagrange(1)), "joined");
problems::refusal(|| l2_norm(apart * joined), ["different domains"]);

// Splines follow a bent grid exactly, and its cells do not.
let bent = transform(rectangle([0, 0], [1, 1], [4, 4], #{ cells: "quad" }), [x + 0.1 * y^2, y]);
let w = field(space(bent, spline(2)), "w");
write("spline.vtu", w, #{ domain: bent });
problems::refusal(|| l2_norm(w * field(space(bent, lagrange(2)), "u")), ["build the space of `u` on `w.domain`"]);
assert_close(integrate((1 + w * field(space(w.domain, lagrange(2)))) * dx), 1);
