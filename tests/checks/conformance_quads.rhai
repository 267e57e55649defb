// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("quads", "lagrange", [1, 2, 3, 4, 5, 6, 7, 8, 16]);
conformance::check("quads", "nedelec", [1, 2, 3, 6]);
conformance::check("quads", "raviart_thomas", [1, 2, 3, 6]);
