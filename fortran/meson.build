common = static_library(
  'common',
  files(
    'common/kinds.f90',
    'common/status.f90',
    'common/dense.f90',
    'common/gradients.f90',
    'common/user_routine.f90',
    'common/active_set.f90',
    'common/shortlist.f90',
    'common/minimax_qp.f90',
    'common/metric.f90',
    'common/step_length.f90',
    'common/curvature_probe.f90',
    'common/spot_check.f90',
    'common/optimality.f90',
  ),
)

# Each entry becomes the extension module built from pyoptlegacy/_shims/<name>.pyx.
cores = {'optimality': common}
subdir('mmlc')
subdir('flopt3')
subdir('greg')
subdir('optdyn')
