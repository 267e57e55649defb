// Convergence studies
//
// Choose a solution, derive the load that produces it, and watch the error fall as the mesh or the time
// step is refined.

/// The load under which a chosen solution solves −div(flux) = f. `flux` is that solution's, such as
/// `k * grad(exact)` or a stress. The load includes the flux through the outer boundary, so any part of
/// it may go without a condition.
///
/// ```rhai
/// import "std/study" as study;
/// let u = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(2)), "u");
/// let exact = x^2 + x * y;
/// let a = (1 + x) * dot(grad(u), grad(test(u))) * dx;
/// solve(a == study::manufactured_load(u, (1 + x) * grad(exact)), [dirichlet(u, "left", exact)]);
/// assert_close(u.at([1, 1]), 2);
/// ```
fn manufactured_load(u, flux) {
    inner(dot(flux, normal), test(u)) * ds - inner(div(flux), test(u)) * dx
}

/// A run's result for `convergence`: the mesh's `h`, the field's `size`, and its errors `l2` and `h1`.
///
/// ```rhai
/// import "std/study" as study;
/// let u = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
/// assert_close(study::errors(u, 3).l2, 3);
/// ```
fn errors(u, exact) {
    #{ h: u.domain.h, size: u.size, l2: l2_norm(u - exact), h1: h1_norm(u - exact) }
}

/// Calls `run` with each of `levels`, an array or a range, and returns a table. `run` gives a map with
/// `h` (a mesh size or a time step), `size` if you like, and errors under any other names. Each error
/// `e` gets a column `e rate`. `#{chart: path}` also draws the errors against `h`.
///
/// ```rhai
/// import "std/study" as study;
/// let tab = study::convergence([4, 8, 16], |n| {
///     let u = field(space(rectangle([0, 0], [1, 1], [n, n]), lagrange(1)), "u");
///     u.assign(exp(x * y));
///     study::errors(u, exp(x * y))
/// }, #{ chart: "errors.svg" });
/// print(tab);
/// assert_close(tab.column("l2 rate")[-1], 2, #{ abs: 0.05 });
/// ```
fn convergence(levels, run, options) {
    for key in options.keys() {
        assert(key == "chart", `convergence has no option ${key}: its only option is chart`);
    }
    let runs = [];
    for level in levels {
        let result = run.call(level);
        assert(type_of(result) == type_of(#{}) && "h" in result, "each run must give a map with h and its errors, such as #{ h: 0.1, l2: 3e-4 }");
        runs.push([level, result]);
    }
    assert(runs.len() >= 2, "a convergence study needs at least two levels");
    let facts = ["h", "size"].filter(|name| name in runs[0][1]);
    let names = runs[0][1].keys().filter(|name| name !in facts);
    let columns = ["level"] + facts;
    for name in names {
        columns += [name, `${name} rate`];
    }
    let tab = table(columns);
    let before = ();
    for entry in runs {
        let now = entry[1];
        let cells = [entry[0]] + facts.map(|name| now[name]);
        for name in names {
            let has_rate = before != () && before[name] != 0 && now[name] != 0;
            cells += [now[name], if has_rate { rates([before.h, now.h], [before[name], now[name]])[0] }];
        }
        tab.row(cells);
        before = now;
    }
    if "chart" in options {
        chart(options.chart, tab, #{ x: "h", y: names, log: true });
    }
    tab
}

fn convergence(levels, run) {
    convergence(levels, run, #{})
}
