"""Second opinions: several solvers on one problem, and one solver from several starts."""
