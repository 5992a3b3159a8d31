/* A document as one JSON object. */
#include <errno.h>
#include <json.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/document/escape.h"
#include "analyzer/document/model.h"

/* json-c spells null as NULL, so a failed allocation is remembered here. */
struct builder {
    bool failed;
};

static json_object *checked(struct builder *builder, json_object *object) {
    builder->failed |= !object;
    return object;
}

static json_object *new_string(struct builder *builder, const char *text) {
    char *valid = hmrt_escape(text, HMRT_ESCAPE_UTF8);
    json_object *string = checked(builder, valid ? json_object_new_string(valid) : NULL);
    free(valid);
    return string;
}

/* The shortest spelling that reads back as the same number. */
static json_object *new_number(struct builder *builder, double number) {
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof(text), "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    return checked(builder, json_object_new_double_s(number, text));
}

/* Takes over `item`, as does put_member. */
static void append(struct builder *builder, json_object *array, json_object *item) {
    if (!array || json_object_array_add(array, item)) {
        builder->failed = true;
        json_object_put(item);
    }
}

static void put_member(struct builder *builder, json_object *object, const char *name, json_object *item) {
    char *valid = hmrt_escape(name, HMRT_ESCAPE_UTF8);
    if (!object || !valid || json_object_object_add(object, valid, item)) {
        builder->failed = true;
        json_object_put(item);
    }
    free(valid);
}

static json_object *new_value(struct builder *builder, const struct hmrt_value *value) {
    switch (value->kind) {
    case HMRT_BOOLEAN:
        return checked(builder, json_object_new_boolean(value->integer != 0));
    case HMRT_INTEGER:
        return checked(builder, json_object_new_uint64(value->integer));
    case HMRT_NUMBER:
        return isfinite(value->number) ? new_number(builder, value->number) : NULL;
    case HMRT_TEXT:
        return new_string(builder, value->text);
    case HMRT_TEXTS: {
        json_object *array = checked(builder, json_object_new_array());
        for (size_t i = 0; i < value->count; i++)
            append(builder, array, new_string(builder, value->texts[i]));
        return array;
    }
    default:
        return NULL;
    }
}

/* The object or array that the first `length` bytes of `name` name, made if it is not there. */
static json_object *container(struct builder *builder, json_object *parent, const char *name, size_t length,
                              json_type type) {
    char *raw = strndup(name, length), *own = raw ? hmrt_escape(raw, HMRT_ESCAPE_UTF8) : NULL;
    json_object *child = own ? json_object_object_get(parent, own) : NULL;
    if (own && !json_object_is_type(child, type)) {
        put_member(builder, parent, own,
                   type == json_type_array ? json_object_new_array() : json_object_new_object());
        child = json_object_object_get(parent, own);
    }
    free(raw);
    free(own);
    return checked(builder, json_object_is_type(child, type) ? child : NULL);
}

/* Follows a dotted key to the object that holds its last part, and leaves that part in `key`. */
static json_object *descend(struct builder *builder, json_object *object, const char **key) {
    for (bool is_last = false; !is_last && strpbrk(*key, ".:");) {
        const size_t length = strcspn(*key, ".:");
        object = container(builder, object, *key, length, json_type_object);
        is_last = (*key)[length] == ':';
        *key += length + 1;
    }
    return object;
}

static void put_value(struct builder *builder, json_object *object, const char *key,
                      const struct hmrt_value *value) {
    object = descend(builder, object, &key);
    put_member(builder, object, key, new_value(builder, value));
}

static json_object *array_at(struct builder *builder, json_object *object, const char *name) {
    return container(builder, object, name, strlen(name), json_type_array);
}

static json_object *new_row(struct builder *builder, const struct hmrt_table *table, size_t row) {
    for (size_t column = 0; column < table->column_count; column++)
        if (table->columns[column].key && !*table->columns[column].key)
            return new_value(builder, hmrt_table_cell(table, row, column));
    json_object *object = checked(builder, json_object_new_object());
    for (size_t column = 0; column < table->column_count; column++)
        if (table->columns[column].key)
            put_value(builder, object, table->columns[column].key, hmrt_table_cell(table, row, column));
    return object;
}

static void put_table(struct builder *builder, json_object *root, const struct hmrt_table *table) {
    const char *name = table->key;
    json_object *parent = descend(builder, root, &name);
    const bool by_name = !strcmp(name, "*");
    json_object *array = by_name ? NULL : array_at(builder, parent, name);
    for (size_t row = 0; row < hmrt_table_rows(table); row++) {
        const struct hmrt_value *first = hmrt_table_cell(table, row, 0);
        if (!by_name)
            append(builder, array, new_row(builder, table, row));
        else if (first->kind == HMRT_TEXT)
            put_member(builder, parent, first->text, new_row(builder, table, row));
    }
}

/* Returns the section's array of notes. */
static json_object *add_section(struct builder *builder, json_object *root, const char *title,
                                unsigned basis) {
    json_object *section = checked(builder, json_object_new_object());
    put_member(builder, section, "title", new_string(builder, title));
    json_object *names = array_at(builder, section, "basis");
    for (unsigned bit = 0; bit < HMRT_BASIS_COUNT; bit++)
        if (basis >> bit & 1)
            append(builder, names, new_string(builder, hmrt_basis_names[bit]));
    json_object *notes = array_at(builder, section, "notes");
    append(builder, array_at(builder, root, "sections"), section);
    return builder->failed ? NULL : notes;
}

static void put_prose(struct builder *builder, json_object *root, const struct hmrt_document *document) {
    json_object *findings = array_at(builder, root, "findings"), *notes = NULL;
    for (const struct hmrt_element *element = document->first; element; element = element->next) {
        if (element->kind == HMRT_ELEMENT_FINDING) {
            append(builder, findings, new_string(builder, element->text));
        } else if (element->kind == HMRT_ELEMENT_SECTION) {
            notes = add_section(builder, root, element->text, element->basis);
        } else if (element->kind == HMRT_ELEMENT_NOTE) {
            notes = notes ? notes : add_section(builder, root, document->title, 0);
            append(builder, notes, new_string(builder, element->text));
        }
    }
}

int hmrt_write_json(const struct hmrt_document *document, FILE *stream) {
    struct builder builder = {false};
    json_object *root = checked(&builder, json_object_new_object());
    for (const struct hmrt_element *element = document->first; element; element = element->next) {
        if (element->kind == HMRT_ELEMENT_FACT && element->fact.key)
            put_value(&builder, root, element->fact.key, &element->fact.value);
        else if (element->kind == HMRT_ELEMENT_TABLE && element->table.key)
            put_table(&builder, root, &element->table);
    }
    put_prose(&builder, root, document);

    const int style = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    const char *text = builder.failed ? NULL : json_object_to_json_string_ext(root, style);
    if (text)
        fprintf(stream, "%s\n", text);
    json_object_put(root);
    return text ? 0 : -ENOMEM;
}
