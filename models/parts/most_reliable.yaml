format: 1
title: The objective of greatest system reliability R_sys
objectives:
  reliability: {maximize: R_sys}
