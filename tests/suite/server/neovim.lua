-- What a user does in Neovim: sees a finding, types more, and picks code actions from the menu.
local function wait_for(count)
  local arrived = vim.wait(240000, function() return #vim.diagnostic.get(0) == count end, 20)
  assert(arrived, count .. " findings did not come: " .. vim.inspect(vim.diagnostic.get(0)))
end

local function pick(line, title)
  vim.ui.select = function(items, options, choose)
    for _, item in ipairs(items) do
      if options.format_item(item):find(title, 1, true) then return choose(item) end
    end
  end
  vim.api.nvim_win_set_cursor(0, { line, 0 })
  vim.lsp.buf.code_action()
end

local passed, problem = pcall(function()
  wait_for(1)
  local found = vim.diagnostic.get(0)[1]
  local line = vim.api.nvim_get_current_line()
  assert(found.source == "uncute" and line:sub(found.col + 1, found.end_col) == "throw()", vim.inspect(found))

  vim.api.nvim_buf_set_lines(0, 1, 1, true, { "void g() throw();", "void h() throw();", "void i() throw();" })
  wait_for(4)
  pick(1, "noexcept")
  wait_for(3)
  pick(2, "NOLINT")
  wait_for(2)
  pick(3, "all safe fixes")
  wait_for(0)
  vim.cmd("write")
end)
if not passed then io.stderr:write(problem) end
vim.cmd(passed and "quitall" or "cquit")
