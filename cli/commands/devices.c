#include "cli/command.h"

#include "analyzer/devices.h"

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    const char *model = call->arguments.operands[0];
    const struct hmrt_device_preset *preset = model ? hmrt_device_preset_find(model) : NULL;
    if (!preset || call->json || call->html_path)
        return hmrt_show_devices(call->document, model, error);
    fputs(preset->ini, stdout);
    return hmrt_take_output(call, model, error);
}

const struct hmrt_command hmrt_command_devices = {
    .name = "devices",
    .summary = "List the device presets, print one to edit, or check a device file",
    .operands = "[MODEL]",
    .most_operands = 1,
    .has_document = true,
    .examples = "hmrt devices\n"
                "hmrt devices cxl > mine.ini\n"
                "hmrt devices mine.ini\n",
    .run = run,
};
