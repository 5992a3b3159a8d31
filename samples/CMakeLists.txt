add_subdirectory(kvd)
add_subdirectory(pinning)
