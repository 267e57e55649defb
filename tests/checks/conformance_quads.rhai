// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("quads", [1, 2, 3, 4, 5, 6, 7, 8, 16]);
