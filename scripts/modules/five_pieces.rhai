// The paper's unit square in five pieces, finer in the lower corners, and its four interfaces.

/// The domain whose coarser pieces have squares of about 1/n, and whose corners have half that.
fn square(n) {
    domain(#{
        upper: rectangle([0, 0.35], [1, 1], [n, round(0.65 * n)]),
        east: rectangle([0.7, 0], [1, 0.35], [round(0.6 * n), round(0.7 * n)]),
        middle: rectangle([0.15, 0], [0.7, 0.35], [ceil(55 * n / 100), ceil(35 * n / 100)]),
        corner: rectangle([0, 0], [0.15, 0.15], [round(0.3 * n), round(0.3 * n)]),
        west: rectangle([0, 0.15], [0.15, 0.35], [ceil(15 * n / 100), ceil(n / 5)]),
    })
}

/// Couples `u` on Γ₁ to Γ₄, each with Fourier modes up to its own frequency.
fn glue(u, frequencies) {
    let sides = [
        ["upper.bottom", ["west.top", "middle.top", "east.top"]],
        ["middle.right", "east.left"],
        ["middle.left", ["corner.right", "west.right"]],
        ["corner.top", "west.bottom"],
    ];
    sides.map(|pair, k| couple(u, interface(u.domain, pair[0], pair[1]), fourier(frequencies[k])))
}
