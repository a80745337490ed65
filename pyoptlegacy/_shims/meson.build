numpy_include = run_command(
  py, '-c', 'import numpy; print(numpy.get_include())', check: true,
).stdout().strip()
numpy = declare_dependency(compile_args: ['-I' + numpy_include])

py.extension_module(
  'bridge', 'bridge.pyx', dependencies: numpy, install: true, subdir: 'pyoptlegacy/_shims',
)
py.install_sources('__init__.py', 'bridge.pyi', subdir: 'pyoptlegacy/_shims')

foreach name, core : cores
  py.extension_module(
    name, name + '.pyx',
    dependencies: numpy,
    link_with: core,
    link_language: 'fortran',
    install: true,
    subdir: 'pyoptlegacy/_shims',
  )
  py.install_sources(name + '.pyi', subdir: 'pyoptlegacy/_shims')
endforeach
