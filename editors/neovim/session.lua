-- An editing session, through Neovim's own client. Neovim turns the server's positions into bytes and applies its edits.

local function same(seen, expected)
  assert(vim.deep_equal(seen, expected), "expected " .. vim.inspect(expected) .. ", but found " .. vim.inspect(seen))
end

-- Waits until `look` returns what is expected, since diagnostics come in their own time.
local function eventually(look, expected)
  vim.wait(30000, function() return vim.deep_equal(look(), expected) end, 20)
  same(look(), expected)
end

local function lines() return vim.api.nvim_buf_get_lines(0, 0, -1, true) end

-- Returns the text under each diagnostic of the current buffer.
local function marked()
  local function text_under(found) return lines()[found.lnum + 1]:sub(found.col + 1, found.end_col) end
  return vim.tbl_map(text_under, vim.diagnostic.get(0))
end

local function client() return (vim.lsp.get_clients or vim.lsp.get_active_clients)()[1] end

-- What positions count in: UTF-16 in Neovim 0.7, and UTF-8 in 0.12.
local function encoding() return client().offset_encoding end

local function jump_to(location) (vim.lsp.util.show_document or vim.lsp.util.jump_to_location)(location, encoding()) end

-- Sends a request with the cursor on the last character of the first `text`, and returns its result.
local function ask(method, text, more)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. text, "ce") > 0, text)
  local position = vim.lsp.util.make_position_params(0, encoding())
  local range = vim.lsp.util.make_range_params(0, encoding())
  local params = vim.tbl_extend("force", position, range, more or {})
  local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000))
  same(reply.err or reply.error, nil)
  return reply.result
end

-- Returns one field of each item.
local function each(list, field) return vim.tbl_map(function(item) return item[field] end, list) end

-- The emoji, the accent and the CRLFs would each shift a position that is counted wrongly.
local function open_a_formula_with_an_error()
  vim.fn.writefile({ "// Makes a colour darker.", "function @dim(@color, $by) = @color / $by;" }, "shades.frm")
  vim.fn.writefile({
    "fractal {\r",
    '  include "shades.frm"; include "traps";\r',
    "  params { @tint = [200, 0, 0];  // The colour.\r",
    "  }\r",
    "  mapping { (0, 0, 1, 1) => (4, 4) }\r",
    "  formula {\r",
    "    /* 😀 é */ z = sine(current);\r",
    "    set_color(@dim(@tint, $to_point(z, 0)));\r",
    "  }\r",
    "}\r",
  }, "mine.frm")
  vim.cmd("edit mine.frm")
  eventually(marked, { "sine" })
end

local function apply_its_quick_fix()
  local fixes = ask("codeAction", "sine", { context = { diagnostics = {} } })
  same(each(fixes, "title"), { "Write `sin`" })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, encoding())
  same(lines()[7], "    /* 😀 é */ z = sin(current);")
  eventually(marked, {})
end

local function ask_about_its_names()
  assert(ask("hover", "sin(cur").contents.value:find("current"))
  assert(ask("hover", "(@ti").contents.value:find("The colour.", 1, true))
  local help = ask("signatureHelp", "@tint, $")
  same({ help.signatures[1].label, help.activeParameter }, { "@dim(@color, $by)", 1 })
  local offered = each(ask("completion", "@tint, $t"), "label")
  assert(vim.tbl_contains(offered, "$to_ring") and not vim.tbl_contains(offered, "tan") and not vim.tbl_contains(offered, "$by"))
  assert(vim.tbl_contains(each(ask("completion", "$to_point(z,"), "label"), "z"))
  same(each(ask("documentSymbol", "z"), "name"), { '"shades.frm"', '"traps"', "params", "mapping", "formula" })
  same(ask("documentColor", "z")[1].color, { red = 200 / 255, green = 0, blue = 0, alpha = 1 })
  -- The first two tokens are the keywords `fractal` and, a line down and two columns in, `include`.
  same(vim.list_slice(ask("semanticTokens/full", "z").data, 1, 10), { 0, 0, 7, 0, 0, 1, 2, 7, 0, 0 })
end

-- The first module is bundled, so its copy is read-only.
local function go_to_definitions_in_modules()
  jump_to(ask("definition", "$to_p"))
  assert(vim.bo.readonly or vim.fn.getfperm(vim.fn.expand("%")):sub(2, 2) == "-")
  assert(vim.api.nvim_get_current_line():find("function $to_point", 1, true))
  vim.cmd("buffer mine.frm")
  jump_to(ask("definition", "(@di"))
  same({ vim.fn.expand("%:t"), vim.api.nvim_win_get_cursor(0) }, { "shades.frm", { 2, 9 } })
end

-- A module that is not saved counts for the formula that includes it.
local function break_the_module()
  vim.api.nvim_set_current_line("function @dim(@color, $by) = @color / $bye;")
  eventually(marked, { "$bye" })
  vim.cmd("buffer mine.frm")
  eventually(marked, { '"shades.frm"' })
end

local function open_a_fractint_file()
  vim.fn.writefile({ "Good { z = 0 : z = z*z + pixel, |z| <= 4 }", "Bad { z = 0 : z = sinn(z) + pixel, |z| <= 4 }" }, "old.frm")
  vim.cmd("edit old.frm")
  eventually(marked, { "sinn" })
end

-- Once the server has ended, the next file starts another.
local function outlive_the_server()
  client():stop()
  eventually(client, nil)
  vim.fn.writefile({ "function f(z) = coss(z);" }, "later.frm")
  vim.cmd("edit later.frm")
  eventually(marked, { "coss" })
end

-- Each step starts from where the one before it has left the editor.
local function session()
  vim.o.hidden = true
  open_a_formula_with_an_error()
  apply_its_quick_fix()
  ask_about_its_names()
  go_to_definitions_in_modules()
  break_the_module()
  open_a_fractint_file()
  outlive_the_server()
end

local is_ok, failure = xpcall(session, debug.traceback)
io.stdout:write(is_ok and "Neovim: ok" or failure, "\n")
vim.cmd(is_ok and "qall!" or "cquit")
