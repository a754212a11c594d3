find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS module.cpp register_baselines.cpp register_basis.cpp
                    register_design.cpp register_mode.cpp register_options.cpp)
basisvoting_configure(_core)
set_target_properties(_core PROPERTIES UNITY_BUILD ${BASISVOTING_UNITY})
if(NOT MSVC)
  # Conversions gain little from optimisation, and pybind11's templates are slow to optimise.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
target_include_directories(_core PRIVATE "${PROJECT_SOURCE_DIR}/cpp/src")
target_link_libraries(_core PRIVATE basisvoting::basisvoting)
install(TARGETS _core LIBRARY DESTINATION basisvoting COMPONENT python)
