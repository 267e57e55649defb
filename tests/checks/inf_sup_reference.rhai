// With the default quadrature, the inf-sup constant is that of an independent implementation.
import "modules/problems" as problems;
import "modules/independent" as independent;

for r in independent::inf_sup_constants() {
    let u = field(space(problems::halves(r[0], r[0]), lagrange(2)), "u");
    assert_close(inf_sup(couple(u, fourier((r[1] - 1) / 2), #{ check: false })), r[2], #{ abs: 1e-6 });
}
