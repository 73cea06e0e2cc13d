# Writes the files by which CMake and pkg-config find the library that is installed in PREFIX.
#
#   cmake -DPREFIX=FOLDER -DVERSION=0.1.0 "-DSYSTEM_LIBRARIES=pthread;m;dl" -P write.cmake
#
# SYSTEM_LIBRARIES is what the static library needs. No file holds an absolute path, so PREFIX can be moved.

cmake_minimum_required(VERSION 3.19)
include(CMakePackageConfigHelpers)

set(package "${PREFIX}/lib/cmake/posepack")
configure_file("${CMAKE_CURRENT_LIST_DIR}/posepackConfig.cmake.in" "${package}/posepackConfig.cmake" @ONLY)

# Every archive is for a 64-bit platform, and the version file turns other projects away.
set(CMAKE_SIZEOF_VOID_P 8)
# A program that is written against a release keeps working in every later one.
write_basic_package_version_file("${package}/posepackConfigVersion.cmake"
    VERSION "${VERSION}" COMPATIBILITY AnyNewerVersion)

list(TRANSFORM SYSTEM_LIBRARIES PREPEND "-l" OUTPUT_VARIABLE flags)
list(JOIN flags " " SYSTEM_FLAGS)
configure_file("${CMAKE_CURRENT_LIST_DIR}/posepack.pc.in" "${PREFIX}/lib/pkgconfig/posepack.pc" @ONLY)
