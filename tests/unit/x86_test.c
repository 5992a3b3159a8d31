#include "tests/lib/unit.h"

#include <string.h>

#include "profiler/samplers/x86.h"

enum { AX = 0x1000, BX = 0x2000, CX = 0x30, SI = 0x5000, DI = 0x6000, R15 = 0xf000, IP = 0x400000 };

static const uint64_t registers[HMRT_X86_REGISTERS] = {AX, BX,     CX,     0x4000, SI,
                                                       DI, 0x7000, 0x8000, IP,     [16] = R15};

/* The interrupt comes between the two strings of code. */
#define FIND(before, after)                                                                                  \
    hmrt_x86_find((const uint8_t *)(before after), sizeof(before) - 1, sizeof(after) - 1, IP)
#define RET "\xc3"
#define STORE_AT_BX "\x48\x89\x03"    /* mov [rbx], rax */
#define LOAD_FROM_SI "\x48\x8b\x16"   /* mov rdx, [rsi] */
#define ADVANCE_BX "\x48\x83\xc3\x08" /* add rbx, 8 */

static void expect(struct hmrt_x86_references found, uint64_t address, bool writes, int offset) {
    assert_int_equal(found.count, 1);
    assert_int_equal(hmrt_x86_address(&found.items[0], registers), address);
    assert_int_equal(found.items[0].writes, writes);
    assert_int_equal(found.items[0].offset, offset);
}

static void the_instruction_before_the_interrupt_comes_first(void **state) {
    (void)state;
    expect(FIND(STORE_AT_BX, LOAD_FROM_SI), BX, true, -3);
    expect(FIND(STORE_AT_BX LOAD_FROM_SI, RET), SI, false, -3);
}

static void every_form_of_address(void **state) {
    (void)state;
    expect(FIND("\x49\x89\x44\xcf\xf0", RET), R15 + CX * 8 - 16, true, -5);  /* mov [r15+rcx*8-16], rax */
    expect(FIND("\x8b\x05\x00\x01\x00\x00", RET), IP + 256, false, -6);      /* mov eax, [rip+256] */
    expect(FIND("\xf0\xff\x07", RET), DI, true, -3);                         /* lock inc dword [rdi] */
    expect(FIND("\xc5\xfe\x7f\x47\x20", RET), DI + 32, true, -5);            /* vmovdqu [rdi+32], ymm0 */
    expect(FIND("\x67\x89\x83\x00\xd0\xff\xff", RET), 0xfffff000, true, -7); /* mov [ebx-0x3000], eax */
}

static void an_address_that_cannot_be_known_is_dropped(void **state) {
    (void)state;
    assert_int_equal(FIND("\x48\x8b\x00", STORE_AT_BX).count, 0); /* mov rax, [rax] */
    assert_int_equal(FIND("\x0f\xb6\x0c\x0e", RET).count, 0);     /* movzx ecx, byte [rsi+rcx] */
    assert_int_equal(FIND("\x64\x48\x89\x03", RET).count, 0);     /* mov fs:[rbx], rax */
    assert_int_equal(FIND(STORE_AT_BX ADVANCE_BX, RET).count, 0);
    assert_int_equal(FIND(RET, ADVANCE_BX STORE_AT_BX).count, 0);
}

static void the_return_from_a_system_call_blames_no_store(void **state) {
    (void)state;
    assert_int_equal(FIND(STORE_AT_BX "\x0f\x05", STORE_AT_BX).count, 0);
}

static void what_only_looks_like_a_reference_is_none(void **state) {
    (void)state;
    assert_int_equal(FIND("\x48\x8d\x43\x08", RET).count, 0); /* lea */
    assert_int_equal(FIND("\x0f\x1f\x40\x00", RET).count, 0); /* nop [rax] */
    assert_int_equal(FIND("\x0f\x18\x0b", RET).count, 0);     /* prefetcht0 */
    assert_int_equal(FIND("\x50", RET).count, 0);             /* push */
}

static void after_a_jump_the_next_reference_serves(void **state) {
    (void)state;
    expect(FIND(LOAD_FROM_SI RET, "\x31\xc0" STORE_AT_BX), BX, true, 2);
    assert_int_equal(FIND(LOAD_FROM_SI RET, "\x74\x10" STORE_AT_BX).count, 0);
}

/* add rbx, 8; mov [rbx], rax; jne back */
static void the_head_of_a_loop_is_reached_from_its_end(void **state) {
    (void)state;
    expect(FIND(LOAD_FROM_SI, ADVANCE_BX STORE_AT_BX "\x75\xf7"), BX, true, 4);
}

static void a_string_copy_is_interrupted_in_its_middle(void **state) {
    (void)state;
    const struct hmrt_x86_references found = FIND(STORE_AT_BX, "\xf3\xa4");
    assert_int_equal(found.count, 2);
    for (int i = 0; i < 2; i++)
        assert_int_equal(hmrt_x86_address(&found.items[i], registers), found.items[i].writes ? DI : SI);
    assert_true(found.items[0].writes != found.items[1].writes);
}

static void a_window_may_begin_inside_an_instruction(void **state) {
    (void)state;
    expect(FIND("\x06\x00" ADVANCE_BX LOAD_FROM_SI ADVANCE_BX STORE_AT_BX, RET), BX, true, -3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_instruction_before_the_interrupt_comes_first),
        cmocka_unit_test(every_form_of_address),
        cmocka_unit_test(an_address_that_cannot_be_known_is_dropped),
        cmocka_unit_test(the_return_from_a_system_call_blames_no_store),
        cmocka_unit_test(what_only_looks_like_a_reference_is_none),
        cmocka_unit_test(after_a_jump_the_next_reference_serves),
        cmocka_unit_test(the_head_of_a_loop_is_reached_from_its_end),
        cmocka_unit_test(a_string_copy_is_interrupted_in_its_middle),
        cmocka_unit_test(a_window_may_begin_inside_an_instruction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
