import "modules/helpers" as helpers;
helpers::twice(|n| log(n - 1));
