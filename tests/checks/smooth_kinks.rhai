// Products and powers in which a kink cancels have the derivatives of the smooth function that they are.
let r = norm([x, y]);
let laplacian = |e| div(grad(e)).at([0, 0]);
let squares = [r^2, r * r, 3 * r * r / 3, (2 * r)^2 / 4, -r * (-r), r^parameter(2), abs(x)^2 + abs(y) * abs(y)];
for square in squares { assert_close(laplacian.call(square), 4); }
assert_close([r^3, r^4, abs(x)^3, abs(x)^2.5].map(|e| laplacian.call(e)), [0, 0, 0, 0]);
assert_close(laplacian.call(div(grad(r^4))), 64);
assert_close(laplacian.call(sqrt(1 + r^2)), 2);
assert_close(laplacian.call(cos(abs(x))), -1);
assert_close((r^parameter(3)).at([3, 4]), 125);
assert_close((x / 2 * r * -y * r).at([3, 4]), -150);
