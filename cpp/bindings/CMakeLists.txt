find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS module.cpp register_basis.cpp register_design.cpp
                    register_mode.cpp register_options.cpp)
basisvoting_configure(_core)
set_target_properties(_core PROPERTIES UNITY_BUILD ${BASISVOTING_UNITY})
target_link_libraries(_core PRIVATE basisvoting::basisvoting)
install(TARGETS _core LIBRARY DESTINATION basisvoting COMPONENT python)
