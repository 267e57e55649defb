// More modes than the meshes carry are refused, the basis that the message offers works, and
// `check: false` lets a study of the constant go on.
import "modules/problems" as problems;

let exact = problems::solution();
for case in [[8, 1, "fourier"], [8, 2, "fourier"], [20, 2, "fourier"], [8, 2, "legendre"], [8, 1, "cosine"]] {
    let u = field(space(problems::halves(case[0], case[0] + 1), lagrange(case[1])), "u");
    let basis = |n| switch case[2] { "fourier" => fourier(n), "legendre" => legendre(n), _ => cosine(n) };
    let run = |n| solve(problems::poisson(u, exact) == 0, [dirichlet(u, "outer", 0), couple(u, basis.call(n))]);
    let message = problems::refusal(|| run.call(60), ["`u`", "modes"]);
    let offered = parse_int(message.split("use `" + case[2] + "(")[1].split(")")[0]);
    assert(offered < 60, message);
    run.call(offered);

    // Nothing is locked: the error is about that of interpolation.
    let nearest = copy(u);
    nearest.assign(exact);
    assert(h1_norm(u - exact) < 1.2 * h1_norm(nearest - exact), message);
    assert(inf_sup(couple(u, basis.call(60), #{ check: false })) < 1e-6);
}
