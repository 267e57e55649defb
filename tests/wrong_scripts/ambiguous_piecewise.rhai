let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3]) });
integrate(piecewise(#{ a: 1, b: 2 }) * dS, omega);
