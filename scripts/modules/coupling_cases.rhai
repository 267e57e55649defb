// Problems with known solutions that are hard for a coupling. Each gives a domain, and a function
// that solves on it, or on one of its pieces, and gives the H¹ error.
import "std/flow" as flow;
import "five_pieces" as five;

fn names() {
    ["paper", "peak in the coarse piece", "peak in the fine piece", "L-shape", "coarse conductor", "fine conductor", "graded"]
}

/// The west has n rows of cells, and the east `finer` times as many and one more.
fn make(problem, n, finer, degree) {
    let m = finer * n + 1;
    let west = rectangle([0, 0], [0.5, 1], [n/2, n]);
    let east = rectangle([0.5, 0], [1, 1], [floor_div(m, 2), m]);
    let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);
    let k = 1;
    let load = ();
    if problem.starts_with("peak") {
        exact = exp(-((x - if problem.contains("coarse") { 0.47 } else { 0.53 })^2 + (y - 0.41)^2) / 0.03^2);
    } else if problem.ends_with("conductor") {
        // The flux k ∂u/∂x is continuous across x = 0.5.
        k = select(x < 0.5, 1, 1e-3);
        if problem.starts_with("fine") { k = select(x < 0.5, 1e-3, 1); }
        exact = sin(3 * y) * cos(2 * x - 1) + 1e-3 / k * sin(4 * x - 2) * exp(y);
    } else if problem == "graded" {
        // Cells shrink twentyfold towards the bottom on one side, and fivefold towards the top on the other.
        west = transform(west, [x, (20^y - 1) / 19]);
        east = transform(east, [x, 1 - (5^(1 - y) - 1) / 4]);
    } else if problem == "L-shape" {
        // The cut runs up from the re-entrant corner at (0.5, 0).
        west = rectangle([0, -0.5], [0.5, 0.5], [n/2, n]);
        east = rectangle([0.5, 0], [1, 0.5], [floor_div(m, 2), floor_div(m, 2) + 1]);
        let angle = atan2(0.5 - x - y, 0.5 - x + y);
        exact = ((x - 0.5)^2 + y^2)^(1/3) * sin(2/3 * angle + pi/2);
        load = 0;
    }
    let source = load ?? -div(k * grad(exact));
    let error = |omega| {
        let u = field(space(omega, lagrange(degree)), "u");
        let F = k * dot(grad(u), grad(test(u))) * dx - source * test(u) * dx(#{ degree: 2 * degree + 4 });
        solve(F == 0, [dirichlet(u, "outer", exact), couple(u)]);
        h1_norm(u - exact)
    };
    #{ omega: domain(#{ west: west, east: east }), error: error }
}

/// The paper's Navier–Stokes solution on its five pieces, with Taylor–Hood elements.
fn five_piece_flow(n, degree) {
    let velocity = vec([sin(pi * y), exp(x)]);
    let force = grad(velocity) * velocity - div(flow::stress(velocity, -x^2 / 2, 1));
    let error = |omega| {
        let u = field(vector_space(omega, lagrange(degree)), "velocity");
        let p = field(space(omega, lagrange(degree - 1)), "pressure");
        solve(flow::navier_stokes(u, p, 1) == dot(force, test(u)) * dx, [dirichlet(u, "outer", velocity), zero_mean(p), couple(u)]);
        h1_norm(u - velocity)
    };
    #{ omega: five::square(n), error: error }
}

/// The coupled error over that of the pieces solved apart.
fn ratio(case) {
    let apart = 0;
    for name in case.omega.pieces {
        let pieces = #{};
        pieces[name] = case.omega.piece(name);
        apart += case.error.call(domain(pieces))^2;
    }
    case.error.call(case.omega) / sqrt(apart)
}
