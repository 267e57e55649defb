// Set-ups that several checks of the paper's problems share.

/// The unit square cut at x = 0.5, with `n` rows of squares in the west and `rows` in the east.
fn halves(n, rows) {
    domain(#{
        west: rectangle([0, 0], [0.5, 1], [n/2, n]),
        east: rectangle([0.5, 0], [1, 1], [n/2, rows]),
    })
}

/// The solution of the paper's Poisson problem.
fn solution() {
    100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2)
}

/// The residual of Poisson's equation, with the source that `exact` needs.
fn poisson(u, exact) {
    (dot(grad(u), grad(test(u))) + div(grad(exact)) * test(u)) * dx
}

/// Taylor–Hood velocity and pressure.
fn taylor_hood(omega) {
    [field(vector_space(omega, lagrange(2)), "u"), field(space(omega, lagrange(1)), "p")]
}

/// The velocity on the walls of a unit cavity whose lid moves, but for its two ends.
fn lid() {
    vec([select(y > 1 - 1e-9 & x > 1e-9 & x < 1 - 1e-9, 1, 0), 0])
}

/// Demands that `action` fails, with each of `words` in its message, and gives the message.
fn refusal(action, words) {
    let message = ();
    try { action.call(); } catch (failure) { message = `${failure.message}; ${failure.help}`; }
    assert(message != (), `nothing failed with ${words}`);
    for word in words { assert(word in message, `"${word}" is not in: ${message}`); }
    message
}
