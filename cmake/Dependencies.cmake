# Eigen and OpenMP. Nothing is downloaded.

find_package(Eigen3 3.4...<4 QUIET NO_MODULE)
if(NOT Eigen3_FOUND)
  find_package(Eigen3 5 QUIET NO_MODULE)
endif()

if(BASISVOTING_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  if(NOT Eigen3_FOUND)
    # cmeel-eigen, a build requirement, keeps a CMake prefix beside the installed modules.
    execute_process(
      COMMAND "${Python_EXECUTABLE}" -c
              "import sys; print(';'.join(p + '/cmeel.prefix' for p in sys.path), end='')"
      OUTPUT_VARIABLE cmeel_prefixes)
    find_package(Eigen3 3.4 QUIET NO_MODULE PATHS ${cmeel_prefixes})
  endif()
endif()

if(NOT Eigen3_FOUND)
  message(FATAL_ERROR "basisvoting needs Eigen 3.4 or later. Install it (Debian: libeigen3-dev) "
                      "or add its prefix to CMAKE_PREFIX_PATH.")
endif()
message(STATUS "basisvoting: Eigen ${Eigen3_VERSION} from ${Eigen3_DIR}")

find_package(Threads REQUIRED)
if(BASISVOTING_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
