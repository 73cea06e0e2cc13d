# cmake -B build -DCMAKE_PREFIX_PATH=THE/UNPACKED/ARCHIVE && cmake --build build

cmake_minimum_required(VERSION 3.19)
project(pose C)

find_package(posepack 0.1 REQUIRED)

add_executable(pose_static main.c)
target_link_libraries(pose_static PRIVATE posepack::static)

# On Windows this one needs posepack_capi.dll beside it, or on the PATH.
add_executable(pose_shared main.c)
target_link_libraries(pose_shared PRIVATE posepack::shared)
