assert_close(1, 1, #{rell: 1e-6});
