// A slender beam follows beam theory.
// writes: cantilever_mode.png
assert_close(results.column("Hz"), results.column("beam theory"), #{ rel: 0.02 });
