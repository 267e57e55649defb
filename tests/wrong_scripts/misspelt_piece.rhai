let omega = domain(#{ west: rectangle([0, 0], [1, 1], [4, 4]), east: rectangle([1, 0], [2, 1], [5, 5]) });
let V = space(omega, #{ west: lagrange(1), eest: lagrange(2) });
