// Areas and perimeters of unions and ellipses.
import "modules/problems" as problems;
let sizes = |shape| {
    let mesh = triangulate(shape, 0.25, #{ order: 5 });
    [integrate(1 * dx, mesh), integrate(1 * ds, mesh)]
};
let square = |a, b, name| polygon([[a, b], [a + 1, b], [a + 1, b + 1], [a, b + 1]], name);
let first = square.call(0, 0, "first");
for case in [[0.5, 0.5, 1.75, 6], [1, 0, 2, 6], [1, 0.5, 2, 7], [0.5, 0, 1.5, 5], [0, 0, 1, 4], [3, 0, 2, 8]] {
    assert_close(sizes.call(first + square.call(case[0], case[1], "second")), [case[2], case[3]]);
}
assert_close(integrate(1 * ds("second"), triangulate(first + square.call(0.5, 0, "second"), 0.5)), 2);
assert_close(sizes.call(first + disc([1, 0.5], 0.5)), [1 + pi / 8, 3 + pi / 2], #{ rel: 1e-7 });
assert_close(sizes.call(disc([0, 0], 1) + disc([1, 0], 1)), [4 * pi / 3 + sqrt(3) / 2, 8 * pi / 3], #{ rel: 1e-7 });
assert_close(sizes.call(first - disc([0.5, 0.5], 0.2) + disc([0.5, 0.5], 0.3)), [1, 4]);

// The perimeter is 8 E(m = 3/4), with Legendre's complete integral.
let wide = ellipse([5, 1], [2, 1]);
assert_close(sizes.call(wide), [2 * pi, 9.688448220547675], #{ rel: 1e-7 });
// Two crossed ellipses share 4 a b atan(b / a).
let tall = ellipse([5, 1], [1, 2]);
assert_close([wide + tall, wide - tall].map(|own| sizes.call(own)[0]), [4 * pi - 8 * atan(0.5), 2 * pi - 8 * atan(0.5)], #{ rel: 1e-7 });
// A chord at half the radius cuts off (π / 3 - √3 / 4) a b.
let cap = polygon([[0, 1.5], [9, 1.5], [9, 3], [0, 3]]);
assert_close(sizes.call(wide - cap)[0], 4 * pi / 3 + sqrt(3) / 2, #{ rel: 1e-7 });
assert_close(sizes.call(first - ellipse([0.5, 0.5], [0.02, 0.4]))[0], 1 - 0.008 * pi, #{ rel: 1e-7 });
assert_close(sizes.call(wide + wide)[0], 2 * pi, #{ rel: 1e-7 });

problems::refusal(|| sizes.call(first + square.call(1, 1, "second")), ["touches itself"]);
problems::refusal(|| sizes.call(wide - disc([5, 1], 1)), ["touches itself"]);
problems::refusal(|| ellipse([0, 0], [1, 0]), ["positive"]);
