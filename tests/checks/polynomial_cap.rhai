// Polynomials are exact up to the degree that the manual gives, and beyond it with `degree`.
for cells in ["triangle", "quad"] {
    let square = rectangle([0, 0], [1, 1], [1, 1], #{ cells: cells });
    assert_close(integrate(x^20 * dx, square), 1 / 21, #{ rel: 1e-13 });
    assert_close(integrate(x^70 * dx(#{ degree: 70 }), square), 1 / 71, #{ rel: 1e-12 });
    let u = field(space(square, lagrange(6)), "u");
    u.assign(x^6);
    assert_close(integrate(u^4 * x^2 * dx), 1 / 27, #{ rel: 1e-12 });
    // Any higher power gets the rule of the cap.
    assert_close(integrate(x^70 * dx, square), integrate(x^70 * dx(#{ degree: 20 }), square));
}
