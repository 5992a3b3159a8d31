# What is installed beside the programs, and the Debian package.
include(${CMAKE_CURRENT_LIST_DIR}/export/Export.cmake)
add_subdirectory(${CMAKE_CURRENT_LIST_DIR}/manual)

install(DIRECTORY docs DESTINATION share/doc/hmrt)
install(FILES README.md LICENSE DESTINATION share/doc/hmrt)
install(DIRECTORY samples/systemd DESTINATION share/doc/hmrt/examples)
install(FILES tests/workloads/busy.html DESTINATION share/doc/hmrt/examples)

include(${CMAKE_CURRENT_LIST_DIR}/debian/Debian.cmake)
