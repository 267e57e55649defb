// writes: errors.svg
import "std/heat" as heat;
import "std/study" as study;

// Anisotropic conduction that depends on the temperature.
let exact = 1 + sin(2 * x + y);
let k = |T| (1 + T^2) * mat([[2, 0.5], [0.5, 1]]);
let tab = study::convergence([4, 8, 16], |n| {
    let omega = domain(#{ a: rectangle([0, 0], [1, 1], [n, n]), b: rectangle([1, 0], [2, 1], [n, 3 * n / 2]) });
    let T = field(space(omega, lagrange(2)), "T");
    let load = study::manufactured_load(T, -heat::flux(exact, k.call(exact)));
    solve(heat::conduction(T, k.call(T)) == load, [dirichlet(T, ["left", "top"], exact), couple(T)]);
    study::errors(T, exact)
}, #{ chart: "errors.svg" });
assert(tab.columns == ["level", "h", "size", "h1", "h1 rate", "l2", "l2 rate"]);
assert_close([tab.rows[2]["h1 rate"], tab.rows[2]["l2 rate"]], [2, 3], #{ abs: 0.1 });

// A range of levels, and an error that vanishes.
let powers = study::convergence(1..=3, |n| #{ h: 1 / n, cubic: n^-3, none: 0 });
assert_close(powers.column("cubic rate").extract(1), [3, 3]);
assert(powers.column("none rate") == [(), (), ()]);

// fails: each run must give a map with h
study::convergence([1, 2], |n| 1 / n);
