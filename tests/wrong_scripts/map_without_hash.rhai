assert_close(1, 1, {rel: 1e-6});
