import "modules/helper" as helpers;
