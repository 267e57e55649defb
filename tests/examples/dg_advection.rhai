// Crank–Nicolson's phase error is π (ω Δt)² ω / 12 for a frequency ω, and the hill's are about 4: 1e-3.
// Only its far tail crosses the boundary.
// writes: dg_advection.vtu
assert(error < 3e-3);
assert_close(gain, 0, #{ abs: 1e-5 });
