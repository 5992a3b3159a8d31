/* An interrupt is mostly taken just after the instruction that stalled, so that one is preferred. If it has
 * no memory operand, or under an emulator, which interrupts only at branches, the nearest reference whose
 * address the registers still (or already) give is taken. */
#include "profiler/samplers/x86.h"

#include <Zydis/Zydis.h>

enum { MOST_STEPS = 64, NEAR_STEPS = 8 };

enum flow { FLOW_ON, FLOW_MAY_BRANCH, FLOW_LEAVES };

/* One instruction, as far as it matters here. */
struct step {
    struct hmrt_x86_references references;
    bool touches_memory; /* also where the address cannot be known, as with thread-local storage */
    bool repeats;
    bool enters_kernel;
    bool branches_to_ip;
    uint8_t length;
    enum flow flow;
    uint32_t written; /* a bit for each of the sample's registers */
};

struct window {
    ZydisDecoder decoder;
    const uint8_t *at_ip;
    int before, after;
    uint64_t ip;
};

struct run {
    struct step steps[MOST_STEPS];
    int count;
};

static uint8_t register_place(ZydisRegister name) {
    /* Zydis counts ax cx dx bx sp bp si di r8..r15. */
    static const uint8_t places[] = {0, 2, 3, 1, 7, 6, 4, 5, 9, 10, 11, 12, 13, 14, 15, 16};
    const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15 ? places[whole - ZYDIS_REGISTER_RAX]
                                                                      : HMRT_X86_NO_REGISTER;
}

static uint32_t register_bit(uint8_t place) {
    return place == HMRT_X86_NO_REGISTER ? 0 : UINT32_C(1) << place;
}

static enum flow flow_of(const ZydisDecodedInstruction *instruction) {
    switch (instruction->meta.category) {
    case ZYDIS_CATEGORY_COND_BR:
        return FLOW_MAY_BRANCH;
    case ZYDIS_CATEGORY_UNCOND_BR:
    case ZYDIS_CATEGORY_CALL:
    case ZYDIS_CATEGORY_RET:
    case ZYDIS_CATEGORY_SYSCALL:
    case ZYDIS_CATEGORY_INTERRUPT:
        return FLOW_LEAVES;
    default:
        return FLOW_ON;
    }
}

/* Pushes, pops and calls are left out: they say nothing about where objects belong. */
static bool is_data_access(const ZydisDecodedInstruction *instruction, const ZydisDecodedOperand *operand) {
    const ZydisInstructionCategory category = instruction->meta.category;
    if (category == ZYDIS_CATEGORY_NOP || category == ZYDIS_CATEGORY_WIDENOP ||
        category == ZYDIS_CATEGORY_PREFETCH)
        return false;
    return (operand->mem.type == ZYDIS_MEMOP_TYPE_MEM || operand->mem.type == ZYDIS_MEMOP_TYPE_VSIB) &&
           (operand->visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN || category == ZYDIS_CATEGORY_STRINGOP);
}

static void add_reference(struct step *step, const ZydisDecodedInstruction *instruction,
                          const ZydisDecodedOperand *operand, int offset, uint64_t next_address) {
    const ZydisDecodedOperandMem *memory = &operand->mem;
    step->touches_memory = true;
    if (memory->type != ZYDIS_MEMOP_TYPE_MEM || memory->segment == ZYDIS_REGISTER_FS ||
        memory->segment == ZYDIS_REGISTER_GS || step->references.count == 2)
        return;
    const bool relative = memory->base == ZYDIS_REGISTER_RIP || memory->base == ZYDIS_REGISTER_EIP;
    step->references.items[step->references.count++] = (struct hmrt_x86_reference){
        .displacement = (int64_t)((uint64_t)memory->disp.value + (relative ? next_address : 0)),
        .offset = (int16_t)offset,
        .base = register_place(memory->base),
        .index = register_place(memory->index),
        .scale = memory->scale,
        .writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE,
        .narrow = instruction->address_width == 32,
    };
}

static bool decode_step(const struct window *window, int offset, struct step *step) {
    ZydisDecodedInstruction instruction;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    if (offset >= window->after ||
        ZYAN_FAILED(ZydisDecoderDecodeFull(&window->decoder, window->at_ip + offset,
                                           (ZyanUSize)(window->after - offset), &instruction, operands)))
        return false;
    const int end = offset + instruction.length;
    *step = (struct step){
        .length = instruction.length,
        .flow = flow_of(&instruction),
        .enters_kernel = instruction.meta.category == ZYDIS_CATEGORY_SYSCALL,
        .repeats =
            instruction.attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE),
    };
    for (const ZydisDecodedOperand *operand = operands; operand < operands + instruction.operand_count;
         operand++) {
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
            (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE))
            step->written |= register_bit(register_place(operand->reg.value));
        else if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY && is_data_access(&instruction, operand))
            add_reference(step, &instruction, operand, offset, window->ip + (uint64_t)(int64_t)end);
        else if (operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE && operand->imm.is_relative)
            step->branches_to_ip =
                instruction.meta.category != ZYDIS_CATEGORY_CALL && operand->imm.value.s == -end;
    }
    return true;
}

/* Decodes from the interrupted instruction on, and says whether the run ends in a branch back to it. */
static bool decode_ahead(const struct window *window, struct run *run) {
    run->count = 0;
    for (int offset = 0; run->count < MOST_STEPS && decode_step(window, offset, &run->steps[run->count]);) {
        const struct step *step = &run->steps[run->count++];
        if (step->branches_to_ip || step->flow == FLOW_LEAVES)
            return step->branches_to_ip;
        offset += step->length;
    }
    return false;
}

/* x86 cannot be read backwards, but a decoder that starts at a wrong byte soon falls into step. So take the
 * earliest start from which an instruction ends exactly at the interrupted one. */
static void decode_behind(const struct window *window, struct run *run) {
    bool tried[HMRT_X86_BYTES_BEFORE + 1] = {false};
    for (int start = -window->before; start < 0; start++) {
        int offset = start;
        run->count = 0;
        while (offset < 0 && !tried[-offset]) {
            tried[-offset] = true;
            if (!decode_step(window, offset, &run->steps[run->count]))
                break;
            offset += run->steps[run->count++].length;
        }
        if (offset == 0)
            return;
    }
    run->count = 0;
}

static struct hmrt_x86_references unless_overwritten(const struct step *step, uint32_t written) {
    struct hmrt_x86_references kept = {0};
    for (uint8_t i = 0; i < step->references.count; i++) {
        const struct hmrt_x86_reference *reference = &step->references.items[i];
        if (!(written & (register_bit(reference->base) | register_bit(reference->index))))
            kept.items[kept.count++] = *reference;
    }
    return kept;
}

/* The next reference that is certain to be made. */
static struct hmrt_x86_references look_ahead(const struct run *run) {
    struct hmrt_x86_references found = {0};
    uint32_t written = 0;
    for (int i = 0; i < run->count && i < NEAR_STEPS && !found.count; i++) {
        found = unless_overwritten(&run->steps[i], written);
        if (run->steps[i].flow != FLOW_ON)
            break;
        written |= run->steps[i].written;
    }
    return found;
}

/* The last reference of a run that has just been executed, if it was not entered in the middle. */
static struct hmrt_x86_references look_behind(const struct run *run) {
    struct hmrt_x86_references found = {0};
    uint32_t written = 0;
    for (int i = run->count - 1; i >= 0 && i >= run->count - NEAR_STEPS && !found.count; i--) {
        const struct step *step = &run->steps[i];
        if (step->flow == FLOW_LEAVES && !step->branches_to_ip)
            break;
        written |= step->written;
        found = unless_overwritten(step, written);
    }
    return found;
}

struct hmrt_x86_references hmrt_x86_find(const uint8_t *code, size_t before, size_t after, uint64_t ip) {
    struct window window = {.at_ip = code + before,
                            .before = before < HMRT_X86_BYTES_BEFORE ? (int)before : HMRT_X86_BYTES_BEFORE,
                            .after = after < HMRT_X86_BYTES_AFTER ? (int)after : HMRT_X86_BYTES_AFTER,
                            .ip = ip};
    ZydisDecoderInit(&window.decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    struct run ahead, behind;
    /* The head of a loop is mostly reached from the loop's end, not from the code above it. */
    const bool is_loop_head = decode_ahead(&window, &ahead);
    if (ahead.count && ahead.steps[0].repeats)
        return ahead.steps[0].references;
    behind.count = 0;
    if (!is_loop_head)
        decode_behind(&window, &behind);
    const struct step *last = behind.count ? &behind.steps[behind.count - 1] : NULL;
    /* An interrupt that was held up in the kernel arrives here, and its time is not the next reference's. */
    if (last && last->enters_kernel)
        return (struct hmrt_x86_references){0};
    if (last && last->touches_memory && last->flow == FLOW_ON)
        return unless_overwritten(last, last->written);
    const struct hmrt_x86_references next = look_ahead(&ahead);
    return next.count ? next : look_behind(is_loop_head ? &ahead : &behind);
}

uint64_t hmrt_x86_address(const struct hmrt_x86_reference *reference, const uint64_t *registers) {
    uint64_t address = (uint64_t)reference->displacement;
    if (reference->base != HMRT_X86_NO_REGISTER)
        address += registers[reference->base];
    if (reference->index != HMRT_X86_NO_REGISTER)
        address += registers[reference->index] * reference->scale;
    return reference->narrow ? (uint32_t)address : address;
}
